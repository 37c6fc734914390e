// A regatta program whose runtime `faulty` and workload `probe` go wrong as they are told to.
//
// If JOURNAL names a file, each reference, run and lingering process appends a line to it.
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <thread>

#include <regatta/harness/main.hpp>
#include <regatta/serial/backend.hpp>
#include <regatta/workloads/condition.hpp>
#include <regatta/workloads/fib.hpp>

namespace {

using namespace regatta;
using namespace regatta::workloads;

void journal(const std::string& event) {
  if (const char* file = std::getenv("JOURNAL")) {
    std::ofstream(file, std::ios::app) << event + ' ' + std::to_string(getpid()) + '\n';
  }
}

// Long enough to fail any test, but not for ever.
[[noreturn]] void linger() {
  std::signal(SIGINT, SIG_IGN);
  std::signal(SIGTERM, SIG_IGN);
  journal("lingering");
  sleep(120);
  _exit(0);
}

// One process in the sample's group, and one that has left it as a daemon would.
void start_strays() {
  if (fork() == 0) linger();
  if (fork() == 0) {
    setsid();
    linger();
  }
  usleep(50'000);
}

class faulty {
 public:
  using context = serial::context;

  static constexpr std::string_view name = "faulty";
  static constexpr std::string_view summary = "goes wrong as told";
  static std::vector<option_spec> options() {
    return {{"fault",
             "none",
             "what goes wrong",
             {"none", "segv", "throw", "exit", "late", "wrong", "hang", "sleep", "stray", "noise"}},
            {"delay_ms", "0", "added to each run", {}, 0, 1000}};
  }

  faulty(const placement& where, const option_values& given)
      : options_(resolve_options(options(), given)) {
    if (!where.checked().distances.empty() && where.workers() > 1) {
      first_victim_ = static_cast<double>(regatta::detail::victims_of(where, 0).front());
    }
  }

  template <class Root>
  auto run(Root root) {
    misbehave(options_.at("fault"));
    std::this_thread::sleep_for(std::chrono::milliseconds(std::stoi(options_.at("delay_ms"))));
    ++runs_;
    return root(context()) + (options_.at("fault") == "wrong" ? 1 : 0);
  }

  std::vector<metric> metrics() const {
    return {{"forks_real", runs_},
            {"forks_inline", 3 * runs_},
            {"steps", 5 * runs_},
            {"steps_shortcut", 2 * runs_},
            {"first_victim", first_victim_ * runs_}};
  }

 private:
  static void misbehave(const std::string& fault) {
    journal("run");
    if (fault == "segv") std::raise(SIGSEGV);
    if (fault == "throw") throw std::runtime_error("two\nlines, \"quoted\" \xff");
    if (fault == "exit") _exit(0);
    if (fault == "late") std::atexit([] { _exit(7); });
    if (fault == "stray" || fault == "hang") start_strays();
    if (fault == "hang") linger();
    if (fault == "sleep") {
      journal("sleeping");
      sleep(120);
    }
    if (fault == "noise") {
      for (std::FILE* stream : {stdout, stderr})
        std::fputs(std::string(1 << 20, 'x').c_str(), stream);
    }
  }

  option_values options_;
  double runs_ = 0;
  double first_victim_ = -1;  // of worker 0, if there are distances
};

// Answers `value`, and reports what the sample's process was given. It is slow outside its region.
class probe {
 public:
  static constexpr std::int64_t invalid = 11;
  static constexpr std::int64_t rejected_by_reference = 12;
  static constexpr std::int64_t crashing_reference = 13;
  static constexpr std::int64_t too_large = 14;
  static constexpr std::int64_t faulty_output = 15;
  static constexpr std::size_t evidence_words = 50'000;  // more than a pipe holds

  static description describe() {
    return {"probe",
            "reports its surroundings",
            {{"value", 1, 0, 100, "the answer"}, {"idle_ms", 0, 0, 1000, "untimed"}},
            reference,
            [](const parameters& given) { return given.at("value") == too_large ? 1e18 : 0; },
            [](const parameters& given) {
              if (given.at("value") == invalid) throw parameter_error("value is invalid");
            }};
  }

  explicit probe(const setup& given) : given_(given), bound_(placement::all().workers()) { idle(); }

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    idle();
    watch.time([&] { result_ = runtime.run([&](auto) { return given_.params.at("value"); }); });
  }

  verdict verify(const expectation& expected) const {
    idle();
    const bool intact = expected.evidence == std::vector<std::uint64_t>(evidence_words, 7);
    return {std::to_string(result_),
            intact && result_ != faulty_output ? "" : "=SUM(A1) is not the output",
            {{"bound_cpus", static_cast<double>(bound_)},
             {"workers", static_cast<double>(given_.cpus.size())},
             {"leads_group", getpgrp() == getpid() ? 1.0 : 0.0, "flag"}}};
  }

 private:
  static expectation reference(const parameters& given) {
    journal("reference");
    const std::int64_t value = given.at("value");
    if (value == rejected_by_reference) throw parameter_error("too few cells");
    if (value == crashing_reference) std::raise(SIGSEGV);
    return {std::to_string(value), std::vector<std::uint64_t>(evidence_words, 7)};
  }

  void idle() const { usleep(1000 * given_.params.at("idle_ms")); }

  setup given_;
  std::size_t bound_;
  std::int64_t result_ = 0;
};

// A native variant of `serial` in which one activity waits for a turn that never comes.
class stuck : public condition {
 public:
  using condition::condition;

  static description describe() {
    description renamed = condition::describe();
    renamed.name = "serial/stuck";
    return renamed;
  }

  void run(serial::backend& runtime, stopwatch&) {
    shared<serial::backend, int> turn(runtime, 0);
    run_group(runtime, 1, [&](auto self, std::size_t) { return wait(self, turn); });
  }

 private:
  static activity<> wait(serial::activity_context self, shared<serial::backend, int>& turn) {
    co_await self.when(
        regatta::read(turn), [](const int& t) { return t > 0; }, [](const int&) {});
  }
};

}  // namespace

int main(int argc, char** argv) {
  registry known;
  known.add<serial::backend, fib, probe, condition, stuck>();
  known.add<faulty, fib, probe, condition>();
  return harness::main(argc, argv, known);
}
