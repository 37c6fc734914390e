#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <utility>

#include <regatta/core/io_operation.hpp>

namespace regatta::threads::detail {

struct monitor;

// Chooses the limit of one thread's first back-off delay, from how often it meets a held lock.
//
// Two threads that keep taking one lock pass its cache line to and fro, and are slower than one
// thread alone. So the limit doubles, which lets the other make many steps in a row, if the thread
// meets the same lock again soon or after steps that were too short to gain from a second core. If
// it meets another lock, both must be true: long steps on several objects are worth overlapping.
// Otherwise the limit halves.
class conflict_history {
 public:
  static constexpr std::uint32_t smallest_limit_ns = 1 << 6;
  static constexpr std::uint32_t largest_limit_ns = 1 << 15;  // a sleep takes longer than this

  // `taken` counts the locks that the thread has taken. It starts anew with each job.
  std::uint32_t begin(const monitor* lock, clock::time_point now, std::uint64_t taken) noexcept {
    const bool same_lock = std::exchange(last_lock_, lock) == lock;
    const auto steps = static_cast<std::int64_t>(taken - std::min(taken, taken_before_));
    const clock::duration gap = now - last_end_;
    const bool doubles = same_lock ? gap < frequent_conflicts + steps * short_step
                                   : gap < frequent_conflicts && gap < 2 * steps * short_step;
    limit_ns_ =
        std::clamp(doubles ? 2 * limit_ns_ : limit_ns_ / 2, smallest_limit_ns, largest_limit_ns);
    return limit_ns_;
  }

  // The thread has got its locks.
  void end(clock::time_point now, std::uint64_t taken) noexcept {
    last_end_ = now;
    taken_before_ = taken;
  }

 private:
  // Conflicts that are further apart than this cost little beside the work between them.
  static constexpr std::chrono::microseconds frequent_conflicts{4};
  // About what it takes to fetch a cache line from another core.
  static constexpr std::chrono::nanoseconds short_step{100};

  std::uint32_t limit_ns_ = smallest_limit_ns;
  const monitor* last_lock_ = nullptr;
  clock::time_point last_end_;
  std::uint64_t taken_before_ = 0;
};

}  // namespace regatta::threads::detail
