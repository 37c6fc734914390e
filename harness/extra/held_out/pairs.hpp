// Pairs of activities pass a number back and forth. No pair shares anything with another.
#pragma once

#include <regatta/workloads/mailbox.hpp>

#include "program.hpp"

namespace regatta::extra {

class pairs : public program<pairs> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("pairs", "separate pairs take turns to work on a number", {8, "pairs"},
                     {4000, "turns in each pair"});
  }

  // For each activity, the sum of its results.
  static words reference(const operations& ops, const jump_ahead& spun) {
    words sums(2 * ops.n);
    for (std::size_t pair = 0; pair < ops.n; ++pair) {
      auto x = static_cast<std::uint32_t>(pair);
      for (std::uint64_t turn = 0; turn < ops.m; ++turn) {
        x = spun(x + turn);
        sums[2 * pair + turn % 2] += x;
      }
    }
    return sums;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(2 * ops_.n);
    workloads::mailboxes<R, std::uint32_t> boxes(runtime, output_.size());
    time_group(runtime, watch, output_.size(),
               [&](auto self, std::size_t i) { return partner(self, boxes, i); });
  }

 private:
  template <class Self, class Boxes>
  activity<> partner(Self self, Boxes& boxes, std::size_t i) {
    auto x = static_cast<std::uint32_t>(i / 2);
    std::uint64_t sum = 0;
    for (std::uint64_t turn = i % 2; turn < ops_.m; turn += 2) {
      if (turn > 0) x = co_await Boxes::receive(self, boxes[i]);
      x = spin(x + turn, ops_.work);
      sum += x;
      co_await Boxes::send(self, boxes[i ^ 1], x);
    }
    output_[i] += sum;
  }
};

}  // namespace regatta::extra
