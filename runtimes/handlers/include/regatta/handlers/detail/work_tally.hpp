#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>

namespace regatta::handlers::detail {

// One worker's part in detecting the end of a run, which so needs no shared counter.
//
// A unit of work is a client's life, or a period in which a worker is busy. Every job that is
// running or queued lies within a busy period, and a unit is counted as begun, by any worker,
// before the unit that caused it can end. So if the sum of all `ended()`, read first, equals the
// sum of all `begun()`, then every unit has ended.
//
// The worker alone counts. It publishes its ends when it goes idle and then looks at the others.
// Those accesses and `busy` are seq_cst, so the last worker to go idle sees everything; reading an
// end also acquires the beginnings that came before it.
class alignas(cache_line) work_tally {
 public:
  void begin() noexcept { begun_.store(begun() + 1, std::memory_order_relaxed); }
  void end() noexcept { ++unpublished_; }
  void publish() noexcept {
    ended_.store(ended() + unpublished_);
    unpublished_ = 0;
  }

  std::uint64_t begun() const noexcept { return begun_.load(); }
  std::uint64_t ended() const noexcept { return ended_.load(); }

  // While no worker runs.
  void reset() noexcept {
    busy.store(false, std::memory_order_relaxed);
    begun_.store(0, std::memory_order_relaxed);
    ended_.store(0, std::memory_order_relaxed);
    unpublished_ = 0;
  }

  // Whether the worker is in a busy period. The lock of its run queue guards the writes.
  std::atomic<bool> busy{false};

 private:
  std::atomic<std::uint64_t> begun_{0};
  std::atomic<std::uint64_t> ended_{0};
  std::uint64_t unpublished_ = 0;
};

}  // namespace regatta::handlers::detail
