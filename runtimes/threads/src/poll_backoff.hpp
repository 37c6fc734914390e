#pragma once

#include <algorithm>

namespace regatta::threads::detail {

// Whether one way of polling for a signal is worth trying. Each time that no signal comes, it is
// left out of twice as many waits.
class poll_backoff {
 public:
  bool skips() noexcept {
    if (to_skip_ == 0) return false;
    --to_skip_;
    return true;
  }

  void report(bool paid) noexcept {
    penalty_ = paid ? penalty_ / 4 : std::min(2 * penalty_ + 1, largest_penalty);
    to_skip_ = paid ? 0 : penalty_ / 2;
  }

 private:
  static constexpr int largest_penalty = 64;

  int penalty_ = 0;
  int to_skip_ = 0;
};

}  // namespace regatta::threads::detail
