#pragma once

#include <algorithm>

#include <regatta/core/detail/balancer_settings.hpp>
#include <regatta/core/io_operation.hpp>

namespace regatta::detail {

// Keeps one thief from stealing forks that take less time to run than to move. After such a steal,
// or a failed one, the thief leaves forks alone for a pause that doubles each time.
class steal_pacer {
 public:
  // Reading the clock delays the stolen fork, so only some steals are timed while they pay.
  bool times_next_steal() const noexcept {
    return pause_ != clock::duration::zero() || steals_ % timed_one_in == 0;
  }

  void stole() noexcept { ++steals_; }
  void stole(clock::time_point from, clock::time_point to) noexcept {
    stole();
    // Interrupts only ever make a steal look slower, so the estimate rises slowly.
    cost_ = cost_ == clock::duration::zero() ? to - from : std::min(to - from, cost_ + cost_ / 4);
    started_ = to;
  }
  void failed(clock::time_point now) noexcept { back_off(now); }

  // The thief is out of work again. Inside a join, the fork that it waits for is likely to end
  // before a piece of it could be stolen back, so it first waits for as long as that would take.
  void ran_out(clock::time_point now, bool joining) noexcept {
    const auto worthwhile =
        std::chrono::duration_cast<clock::duration>(tuning.steal_payoff * cost_);
    if (started_ != clock::time_point()) {
      if (now - started_ < worthwhile) {
        back_off(now);
      } else {
        pause_ = pause_ > cost_ ? pause_ / 2 : clock::duration::zero();
      }
      started_ = {};
    }
    if (joining) resumes_ = std::max(resumes_, now + worthwhile);
  }

  bool allows(clock::time_point now) const noexcept { return now >= resumes_; }

 private:
  static constexpr unsigned timed_one_in = 8;

  void back_off(clock::time_point now) noexcept {
    pause_ = std::min(2 * pause_ + cost_ + clock::duration(1), tuning.spin / 2);
    resumes_ = now + pause_;
  }

  unsigned steals_ = 0;
  clock::duration cost_ = {};  // of a steal
  clock::duration pause_ = {};
  clock::time_point started_;  // of the fork that is being timed, if any
  clock::time_point resumes_;
};

}  // namespace regatta::detail
