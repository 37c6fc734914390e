// What a workload is, to the harness.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include <regatta/core/metric.hpp>

namespace regatta::workloads {

struct parameter {
  std::string name;
  std::int64_t fallback = 0;
  std::int64_t min = 0;
  std::int64_t max = 0;
  std::string help;
};

// Every parameter of a workload, defaults too.
using parameters = std::map<std::string, std::int64_t, std::less<>>;

// What a correct run produces. The plain sequential reference computes it once for each set of
// parameters, and every sample is checked against it.
struct expectation {
  std::string answer;
  // Whatever the workload needs to check the whole output: hashes, or the bits of doubles.
  std::vector<std::uint64_t> evidence = {};
  // For a deep recursion: the stack that every thread of a sample must have.
  std::uint64_t stack_bytes = 0;
};

// What a run did produce.
struct verdict {
  std::string answer;
  std::string fault = {};  // what is wrong beyond the answer, which the harness compares itself
  std::vector<metric> metrics = {};
};

// Parameters that are each in range, but make no valid problem together.
class parameter_error : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

struct description {
  std::string name;  // a native variant is RUNTIME/NAME
  std::string summary;
  std::vector<parameter> params;
  // The plain reference. It may throw parameter_error.
  expectation (*expect)(const parameters&) = nullptr;
  // An upper estimate of a sample's memory in bytes, if that can be large.
  double (*memory)(const parameters&) = nullptr;
  // A cheap test of the parameters together, if they need one. It throws parameter_error.
  void (*validate)(const parameters&) = nullptr;
  bool real_answer = false;  // compared to a relative 1e-9, and not as text
  bool networked = false;    // a load generator runs beside it
  // Reports rank the runtimes within each family. Regatta's own are forking, data-parallel,
  // coordination, sharing and network.
  std::string family = {};
  // The edition of the suite that brought it. An experiment that selects `all` may be older, so its
  // bare keys skip this workload if one of an earlier edition has them.
  int edition = 1;
};

struct setup {
  parameters params;
  std::vector<int> cpus;            // one for each worker
  std::vector<int> generator_cpus;  // for a load generator; some of `cpus` if no other is left
  // Between the workers, as in `placement`.
  std::vector<std::vector<unsigned>> distances = {};
};

// Marks the timed region of a run.
class stopwatch {
 public:
  // Either may be called from any thread, once in a run, `start` first.
  void start();
  void stop();

  template <class F>
  void time(F&& region) {
    start();
    region();
    stop();
  }

  double wall_s() const noexcept { return wall_s_; }
  double cpu_s() const noexcept { return cpu_s_; }  // of the whole process
  bool stopped() const noexcept { return stopped_; }

 private:
  double wall_s_ = 0;
  double cpu_s_ = 0;
  bool stopped_ = false;
};

// The constructor makes the input, allocates and touches memory. `verify` checks the last run.
template <class W>
concept workload = std::constructible_from<W, const setup&> && requires(W w, expectation expected) {
  { W::describe() } -> std::same_as<description>;
  { w.verify(expected) } -> std::same_as<verdict>;
};

// `run` is called for each warm-up and then once more. It spoils the previous output, so that lost
// work shows, and then times the work. Its constraint on R says which tier it needs.
template <class W, class R>
concept runs_on =
    workload<W> && requires(W w, R runtime, stopwatch watch) { w.run(runtime, watch); };

}  // namespace regatta::workloads
