// Leibniz's series in blocks: equal tasks that share nothing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/workloads/loops.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// Σ 4·(−1)ᵏ/(2k+1) for k from `first` up to, and without, `last`, added in that order.
double leibniz_sum(std::uint64_t first, std::uint64_t last) noexcept;

class pi {
 public:
  static description describe();
  explicit pi(const setup& given);

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    spoil();
    watch.time(
        [&] { run_loops(runtime, [this](const parallel_loop& loop) { sum_blocks(loop); }); });
  }

  verdict verify(const expectation& expected) const;

 protected:
  void spoil() noexcept;
  double block_sum(std::size_t block) const noexcept;
  // Sets `total_` from `sums_`.
  void add_up() noexcept;

  std::uint64_t terms_;
  std::uint64_t block_;
  std::vector<double> sums_;  // a run adds each block's sum to a zero, so that a repeat shows
  double total_ = 0;

 private:
  void sum_blocks(const parallel_loop& loop);
};

}  // namespace regatta::workloads
