// What the held-out programs have in common. They show whether a runtime's tuning carries over to
// programs that it was not tuned on, so do not tune on them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <regatta/workloads/group.hpp>
#include <regatta/workloads/scaling/operations.hpp>
#include <regatta/workloads/scaling/spin.hpp>
#include <regatta/workloads/workload.hpp>

#include "scaling/reference.hpp"

namespace regatta::extra {

using workloads::scaling::hash;
using workloads::scaling::spin;
using workloads::scaling::detail::jump_ahead;
using workloads::scaling::detail::operations;
using workloads::scaling::detail::shared_array;

using words = std::vector<std::uint64_t>;

// `Program` does about n·m operations, each a `spin` of `work` rounds, and leaves its whole result
// in `output_`. `Program::reference(ops, spun)` computes the same in a plain loop.
template <class Program>
class program {
 public:
  explicit program(const workloads::setup& given) : ops_(given.params) {}

  workloads::verdict verify(const workloads::expectation& expected) const {
    return workloads::scaling::detail::judge(output_, expected, "", ops_.count());
  }

 protected:
  struct size {
    std::int64_t fallback;
    const char* help;
    std::int64_t min = 1;
  };

  static workloads::description described(std::string name, std::string summary, size n, size m) {
    return {.name = std::move(name),
            .summary = std::move(summary),
            .params = {{"n", n.fallback, n.min, 100'000, n.help},
                       {"m", m.fallback, m.min, 100'000'000, m.help},
                       workloads::scaling::detail::work_parameter("rounds in an operation")},
            .expect = expect,
            .memory = memory,
            .family = "held-out"};
  }

  // Operations add to the zeros, so that a lost one shows and a repeated one too.
  void clear_output(std::size_t length) { output_.assign(length, 0); }

  // Times the activities `start(context, i)` for each i below `count`.
  template <activity_runtime R, class Start>
  static void time_group(R& runtime, workloads::stopwatch& watch, std::size_t count,
                         const Start& start) {
    watch.time([&] { workloads::run_group(runtime, count, start); });
  }

  operations ops_;
  words output_;

 private:
  static workloads::expectation expect(const workloads::parameters& params) {
    const operations ops(params);
    return workloads::scaling::detail::summary_of(Program::reference(ops, jump_ahead(ops.work)));
  }

  // None has more than 32 objects and activities for each of n, or a word for each operation.
  static double memory(const workloads::parameters& params) {
    const operations ops(params);
    return 32 * workloads::bytes_per_activity * static_cast<double>(ops.n) +
           8 * static_cast<double>(ops.count());
  }
};

}  // namespace regatta::extra
