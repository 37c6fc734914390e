#include "peer_protocol.hpp"

#include <fmt/core.h>

#include "text.hpp"

namespace regatta::harness::detail {
namespace {

std::string result_line(const std::string& output) {
  std::string found;
  for (const std::string& line : split(output, '\n')) {
    const std::string spaced = ' ' + line;
    for (const char* key : {" answer=", " fault="}) {
      if (spaced.find(key) != std::string::npos) found = spaced;
    }
  }
  return found;
}

// False if the value makes no sense. Unknown keys are left for later versions.
bool read_field(sample_outcome& into, const std::string& key, const std::string& value) {
  if (key == "answer") {
    into.answer = value;
  } else if (key == "wall_s" || key == "cpu_s") {
    double& seconds = key == "wall_s" ? into.wall_s : into.cpu_s;
    seconds = finite_number(value).value_or(-1);
    return seconds >= 0;
  } else if (key == "peak_rss_kib") {
    into.peak_rss_kib = whole_number(value);
    return into.peak_rss_kib >= 0;
  } else if (key == "metric") {
    const std::vector<std::string> parts = split(value, ':');
    const auto number = parts.size() == 3 ? finite_number(parts[1]) : std::nullopt;
    if (!number || parts[0].empty()) return false;
    into.metrics.push_back({parts[0], *number, parts[2]});
  }
  return true;
}

}  // namespace

std::vector<std::string> peer_arguments(const workloads::description& workload,
                                        const workloads::sample_request& request) {
  const workloads::setup& given = request.given;
  std::vector<std::string> words{lower(workload.name)};
  for (const auto& [key, value] : given.params) words.push_back(fmt::format("{}={}", key, value));
  words.push_back(fmt::format("cores={}", given.cpus.size()));
  words.push_back(fmt::format("warmup={}", request.warmups));
  words.push_back("cpus=" + join(given.cpus, ","));
  if (workload.networked) words.push_back("generator_cpus=" + join(given.generator_cpus, ","));
  return words;
}

sample_outcome judge_peer(const std::string& output, const std::string& expected,
                          bool real_answer) {
  const std::string line = result_line(output);
  if (line.empty()) return {"crashed", "printed no line with answer=: \"" + trim(output) + '"'};
  const std::size_t fault = line.find(" fault=");
  sample_outcome got{.status = "ok", .wall_s = -1, .cpu_s = -1};
  std::string malformed;
  for (const std::string& word : split(line.substr(0, fault), ' ')) {
    const std::size_t equals = word.find('=');
    if (equals == std::string::npos) continue;
    if (!read_field(got, word.substr(0, equals), word.substr(equals + 1))) malformed = word;
  }
  if (fault != std::string::npos) return {"wrong", line.substr(fault + 7), got.answer};
  if (!malformed.empty()) return {"crashed", "printed a bad value: " + malformed};
  if (got.wall_s <= 0 || got.cpu_s < 0) {
    return {"crashed", "must print cpu_s and a positive wall_s:" + line};
  }
  if (!workloads::same_answer(got.answer, expected, real_answer)) {
    return {"wrong", fmt::format("expected {}, got {}", expected, got.answer), got.answer};
  }
  return got;
}

}  // namespace regatta::harness::detail
