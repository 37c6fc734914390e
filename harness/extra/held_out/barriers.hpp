// Activities compute in rounds, and meet after each at a barrier that adds up their results.
#pragma once

#include "program.hpp"

namespace regatta::extra {

class barriers : public program<barriers> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("barriers", "activities meet at a barrier after each operation",
                     {16, "activities"}, {2000, "rounds"});
  }

  // For each activity, the sum of the totals that it saw.
  static words reference(const operations& ops, const jump_ahead& spun) {
    std::uint64_t total = 0;
    std::uint64_t sum = 0;
    for (std::uint64_t round = 0; round < ops.m; ++round) {
      const std::uint64_t previous = std::exchange(total, 0);
      for (std::size_t i = 0; i < ops.n; ++i) total += spun(hash(previous + ops.number(i, round)));
      sum += total;
    }
    words sums(ops.n, sum);
    return sums;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.n);
    shared<R, barrier> meeting(runtime, barrier());
    time_group(runtime, watch, ops_.n,
               [&](auto self, std::size_t i) { return member(self, meeting, i); });
  }

 private:
  struct barrier {
    std::uint64_t rounds_done = 0;
    std::uint64_t total = 0;  // of the last round that is done
    std::size_t arrived = 0;
    std::uint64_t partial = 0;
  };

  template <class Self, class Barrier>
  activity<> member(Self self, Barrier& meeting, std::size_t i) {
    std::uint64_t total = 0;
    std::uint64_t sum = 0;
    for (std::uint64_t round = 0; round < ops_.m; ++round) {
      const std::uint32_t x = spin(hash(total + ops_.number(i, round)), ops_.work);
      co_await self.when(regatta::write(meeting), [x, n = ops_.n](barrier& b) {
        b.partial += x;
        if (++b.arrived == n) b = {.rounds_done = b.rounds_done + 1, .total = b.partial};
      });
      total = co_await self.when(
          regatta::read(meeting), [round](const barrier& b) { return b.rounds_done > round; },
          [](const barrier& b) { return b.total; });
      sum += total;
    }
    output_[i] += sum;
  }
};

}  // namespace regatta::extra
