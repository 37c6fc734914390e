#include <regatta/workloads/sample.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>
#include <optional>
#include <stdexcept>

namespace regatta::workloads {
namespace {

std::optional<double> real_in(const std::string& text) {
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end) return std::nullopt;
  return value;
}

// Unlike getrusage's, this mark starts afresh at exec.
std::int64_t own_peak_rss_kib() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("VmHWM:")) return std::stoll(line.substr(6));
  }
  throw std::runtime_error("cannot read the peak memory from /proc/self/status");
}

double counter(const std::vector<metric>& counters, const std::string& name) {
  for (const metric& each : counters) {
    if (each.name == name) return each.value;
  }
  return 0;
}

std::vector<metric> growth(const std::vector<metric>& before, std::vector<metric> after) {
  for (metric& each : after) each.value -= counter(before, each.name);
  const double real = counter(after, "forks_real");
  const double forks = real + counter(after, "forks_inline");
  if (forks > 0) after.push_back({"real_fork_share", real / forks, "ratio"});
  const double steps = counter(after, "steps");
  if (steps > 0 && std::ranges::count(after, "steps_shortcut", &metric::name) > 0) {
    after.push_back({"shortcut_share", counter(after, "steps_shortcut") / steps, "ratio"});
  }
  return after;
}

sample timed_run(const sample_request& request, const detail::sample_steps& steps) {
  const std::vector<metric> before = steps.counters();
  stopwatch watch;
  steps.run(watch);
  if (!watch.stopped()) throw std::logic_error("the workload timed no region");
  const std::vector<metric> counted = growth(before, steps.counters());

  sample taken{watch.wall_s(), watch.cpu_s(), own_peak_rss_kib(), steps.verify()};
  verdict& result = taken.result;
  result.metrics.insert(result.metrics.end(), counted.begin(), counted.end());
  if (result.fault.empty() &&
      !same_answer(result.answer, request.expected.answer, steps.real_answer)) {
    result.fault = "expected " + request.expected.answer + ", got " + result.answer;
  }
  return taken;
}

}  // namespace

bool same_answer(const std::string& answer, const std::string& expected, bool real) {
  if (!real) return answer == expected;
  const auto got = real_in(answer);
  const auto want = real_in(expected);
  return got && want && std::abs(*got - *want) <= 1e-9 * std::abs(*want);
}

sample detail::run_steps(const sample_request& request, const sample_steps& steps) {
  for (int i = 0; i < request.warmups; ++i) {
    stopwatch ignored;
    steps.run(ignored);
  }
  sample taken = timed_run(request, steps);
  while (request.again && request.again(taken)) taken = timed_run(request, steps);
  return taken;
}

}  // namespace regatta::workloads
