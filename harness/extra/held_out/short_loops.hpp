// An iteration: a short parallel loop, then a serial part that combines its results for the next.
#pragma once

#include <numeric>

#include "program.hpp"

namespace regatta::extra {

class short_loops : public program<short_loops> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("short_loops", "short loops, with one serial operation between them",
                     {24, "pieces of a loop"}, {1300, "loops"});
  }

  static words reference(const operations& ops, const jump_ahead& spun) {
    words sums(ops.n);
    std::uint32_t seed = 0;
    for (std::uint64_t loop = 0; loop < ops.m; ++loop) {
      for (std::size_t i = 0; i < ops.n; ++i) sums[i] += spun(seed + i);
      seed = spun(hash(std::accumulate(sums.begin(), sums.end(), loop)));
    }
    return sums;
  }

  template <task_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    using context = typename R::context;
    clear_output(ops_.n);
    watch.start();
    runtime.run([this](context ctx) {
      std::uint32_t seed = 0;
      for (std::uint64_t loop = 0; loop < ops_.m; ++loop) {
        ctx.parallel_for(range{0, ops_.n, 1}, [this, seed](context, range piece) {
          output_[piece.first] += spin(seed + piece.first, ops_.work);
        });
        seed = spin(hash(std::accumulate(output_.begin(), output_.end(), loop)), ops_.work);
      }
    });
    watch.stop();
  }
};

}  // namespace regatta::extra
