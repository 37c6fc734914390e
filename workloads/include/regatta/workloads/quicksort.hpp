// Quicksort: uneven tasks, with a sequential partition before each fork.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// a < b, after `weight` calls of `next_random` that the optimiser cannot remove.
bool weighted_less(std::uint32_t a, std::uint32_t b, std::uint32_t weight) noexcept;

// Rearranges two items or more around a median of three. Returns a split, neither 0 nor the size,
// such that no item before it is larger than any from it on.
std::size_t partition_items(std::span<std::uint32_t> items, std::uint32_t weight) noexcept;

// The same quicksort without forks.
void sort_items(std::span<std::uint32_t> items, std::uint32_t weight) noexcept;

class quicksort {
 public:
  static description describe();
  explicit quicksort(const setup& given);

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    spoil();
    watch.start();
    forks_ = runtime.run([this](typename R::context ctx) { return sort(ctx, items_); });
    watch.stop();
  }

  verdict verify(const expectation& expected) const;

 protected:
  // Puts the unsorted input back.
  void spoil() noexcept;

  std::uint32_t seed_;
  std::uint32_t weight_;
  std::size_t cutoff_;  // at least 1
  std::vector<std::uint32_t> items_;
  std::uint64_t forks_ = 0;

 private:
  // Returns the number of forks.
  template <task_context Context>
  std::uint64_t sort(Context ctx, std::span<std::uint32_t> items) const {
    if (items.size() <= cutoff_) {
      sort_items(items, weight_);
      return 0;
    }
    const std::size_t split = partition_items(items, weight_);
    const auto [left, right] =
        ctx.fork_join([this, low = items.first(split)](Context c) { return sort(c, low); },
                      [this, high = items.subspan(split)](Context c) { return sort(c, high); });
    return 1 + left + right;
  }
};

}  // namespace regatta::workloads
