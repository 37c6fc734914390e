// A program that changes as it runs: its activities compute apart, then talk, and so on.
#pragma once

#include <algorithm>

#include <regatta/workloads/mailbox.hpp>

#include "program.hpp"

namespace regatta::extra {

class phases : public program<phases> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("phases", "by turns, 500 operations of each activity and 500 laps of a token",
                     {8, "activities"}, {4000, "operations of each, and laps"});
  }

  // Each activity's total, and then the token.
  static words reference(const operations& ops, const jump_ahead& spun) {
    words output(ops.n + 1);
    for (std::uint64_t first = 0; first < ops.m; first += phase_length) {
      const std::uint64_t last = std::min(first + phase_length, ops.m);
      for (std::uint64_t j = first; j < last; ++j) {
        for (std::size_t i = 0; i < ops.n; ++i) output[i] += spun(ops.number(i, j));
      }
      for (std::uint64_t lap = first; lap < last; ++lap) {
        for (std::size_t i = 0; i < ops.n; ++i) output[ops.n] = 31 * output[ops.n] + output[i];
      }
    }
    return output;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.n + 1);
    shared_array<R, std::uint64_t> totals(runtime, ops_.n);
    workloads::mailboxes<R, std::uint64_t> boxes(runtime, ops_.n);
    time_group(runtime, watch, ops_.n,
               [&](auto self, std::size_t i) { return member(self, totals[i], boxes, ops_, i); });
    for (std::size_t i = 0; i < ops_.n; ++i) output_[i] = totals[i].peek();
    output_.back() = boxes[0].peek().value_or(0);
  }

 private:
  static constexpr std::uint64_t phase_length = 500;

  template <class Self, class Total, class Boxes>
  static activity<> member(Self self, Total& own, Boxes& boxes, operations ops, std::size_t i) {
    if (i == 0) co_await Boxes::send(self, boxes[0], 0);
    std::uint64_t total = 0;
    for (std::uint64_t first = 0; first < ops.m; first += phase_length) {
      const std::uint64_t last = std::min(first + phase_length, ops.m);
      for (std::uint64_t j = first; j < last; ++j) {
        const std::uint32_t x = spin(ops.number(i, j), ops.work);
        total =
            co_await self.when(regatta::write(own), [x](std::uint64_t& sum) { return sum += x; });
      }
      for (std::uint64_t lap = first; lap < last; ++lap) {
        const std::uint64_t token = co_await Boxes::receive(self, boxes[i]);
        co_await Boxes::send(self, boxes[(i + 1) % ops.n], 31 * token + total);
      }
    }
  }
};

}  // namespace regatta::extra
