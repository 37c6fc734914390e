// Runs that fork nothing: what it costs to start a run and to end it.
#pragma once

#include <cstdint>
#include <string>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::extra {

class empty_runs {
 public:
  static workloads::description describe() {
    return {.name = "empty_runs",
            .summary = "runs whose root task returns at once",
            .params = {{"runs", 200, 1, 100'000'000, "calls of run"}},
            .expect =
                [](const workloads::parameters& params) {
                  return workloads::expectation{std::to_string(params.at("runs"))};
                },
            .family = "counts"};
  }

  explicit empty_runs(const workloads::setup& given) : runs_(given.params.at("runs")) {}

  template <task_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    done_ = 0;
    watch.start();
    for (std::int64_t i = 0; i < runs_; ++i)
      done_ += runtime.run([](typename R::context) { return 1; });
    watch.stop();
  }

  workloads::verdict verify(const workloads::expectation& /*expected*/) const {
    return {std::to_string(done_),
            "",
            {{"repetitions", static_cast<double>(runs_)}, {"workers_used", 1}}};
  }

 private:
  std::int64_t runs_;
  std::int64_t done_ = 0;
};

}  // namespace regatta::extra
