// Recursion over lopsided binary trees, with an operation at each node before it forks.
#pragma once

#include "program.hpp"

namespace regatta::extra {

class tree : public program<tree> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("tree", "irregular trees, one after another, with an operation at each node",
                     {8000, "nodes of a tree"}, {4, "trees"});
  }

  // Each tree's sum. However it is split, it has each of its numbers once.
  static words reference(const operations& ops, const jump_ahead& spun) {
    words sums(ops.m);
    for (std::uint64_t k = 0; k < ops.count(); ++k) sums[k / ops.n] += spun(k);
    return sums;
  }

  template <task_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.m);
    watch.start();
    runtime.run([this](typename R::context ctx) {
      for (std::uint64_t t = 0; t < ops_.m; ++t)
        output_[t] += visit(ctx, t * ops_.n, ops_.n, ops_.work);
    });
    watch.stop();
  }

 private:
  // The subtree of the `size` numbers from `first` on. One child gets at most about a quarter.
  template <task_context Context>
  static std::uint64_t visit(Context ctx, std::uint64_t first, std::uint64_t size,
                             std::uint32_t work) {
    const std::uint64_t own = spin(first, work);
    if (size == 1) return own;
    if (size == 2) return own + visit(ctx, first + 1, 1, work);
    const std::uint32_t roll = hash(first);
    const std::uint64_t few = 1 + roll / 2 % (1 + size / 4);
    const std::uint64_t left = roll % 2 == 0 ? few : size - 1 - few;
    const auto [a, b] = ctx.fork_join(
        [=](Context here) { return visit(here, first + 1, left, work); },
        [=](Context here) { return visit(here, first + 1 + left, size - 1 - left, work); });
    return own + a + b;
  }
};

}  // namespace regatta::extra
