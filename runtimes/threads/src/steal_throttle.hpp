#pragma once

#include <algorithm>
#include <chrono>

#include <regatta/core/io_operation.hpp>

namespace regatta::threads::detail {

// Keeps one thread from stealing forks that their owner would soon have run itself. Such a steal
// costs both threads more in cache misses than it saves.
//
// The thief tests a fork by leaving it in its queue for `least_age`, and takes it only if it is
// still there. That delays the steals that do pay, so each test that passes doubles the number of
// steals that are made without one. Even a look at a queue costs its owner a cache miss, so each
// test that fails doubles the pause before the next look.
class steal_throttle {
 public:
  // About what it costs to hand a fork to another core and its result back.
  static constexpr std::chrono::nanoseconds least_age{1500};

  bool may_look(clock::time_point now) const noexcept { return now >= next_look_; }
  bool must_test() const noexcept { return untested_left_ == 0; }

  void stole_untested() noexcept { --untested_left_; }

  void test_passed() noexcept {
    untested_left_ = untested_;
    untested_ = std::min(2 * untested_ + 1, most_untested);
    pause_ /= 4;
  }

  void test_failed(clock::time_point now) noexcept {
    untested_ /= 4;
    next_look_ = now + pause_;
    pause_ = std::min(2 * pause_ + least_age, longest_pause);
  }

 private:
  static constexpr int most_untested = 127;
  static constexpr std::chrono::nanoseconds longest_pause = 32 * least_age;

  int untested_ = 0;  // steals after the next test that passes
  int untested_left_ = 0;
  std::chrono::nanoseconds pause_{0};  // after the next test that fails
  clock::time_point next_look_;
};

}  // namespace regatta::threads::detail
