#pragma once

#include <algorithm>
#include <utility>

#include <regatta/core/detail/balancer_settings.hpp>
#include <regatta/core/io_operation.hpp>

namespace regatta::detail {

// Keeps one thief from stealing forks that are too short to be worth moving.
//
// Each stolen fork earns credit for the time that it ran beyond the break-even time, or loses what
// it fell short by, so one large subtree pays for many leaves. A thief that is in debt leaves forks
// alone for a pause, which grows each time until its credit is full again.
class steal_pacer {
 public:
  // Reading the clock delays the stolen fork, so only some steals are timed while all is well.
  bool times_next_steal() const noexcept {
    return credit_ < full_credit() || steals_ % timed_one_in == 0;
  }

  void stole() noexcept { ++steals_; }
  void stole(clock::time_point from, clock::time_point to) noexcept {
    const bool first = steals_++ == 0;
    // Interrupts only ever make a steal look slower, so the estimate rises slowly.
    cost_ = first ? to - from : std::min(to - from, cost_ + cost_ / 8 + clock::duration(1));
    if (first) credit_ = full_credit() / 4;
    started_ = to;
  }
  void failed(clock::time_point now) noexcept { earn(-cost_, now); }

  // The thief is out of work again. Inside a join, the fork that it waits for may well end before
  // stealing a piece of it back would have paid, so it first waits for that long.
  void ran_out(clock::time_point now, bool joining) noexcept {
    if (started_ != clock::time_point()) {
      const clock::duration ran = now - std::exchange(started_, {});
      // The first fork after a pause finds its data in the other cache, which makes it look long.
      const bool cold = std::exchange(after_pause_, false);
      if (!cold || ran > full_credit()) earn(ran - break_even(), now);
    }
    if (joining) resumes_ = std::max(resumes_, now + break_even());
  }

  bool allows(clock::time_point now) const noexcept { return now >= resumes_; }

 private:
  static constexpr unsigned timed_one_in = 8;
  static constexpr int steals_of_credit = 32;

  clock::duration break_even() const noexcept { return tuning.steal_payoff * cost_; }
  clock::duration full_credit() const noexcept { return steals_of_credit * break_even(); }

  void earn(clock::duration amount, clock::time_point now) noexcept {
    credit_ = std::min(credit_ + amount, full_credit());
    if (credit_ == full_credit()) pause_ = {};
    if (credit_ >= clock::duration::zero()) return;
    credit_ = {};
    pause_ = std::min(tuning.backoff * pause_ + full_credit(), tuning.longest_window);
    resumes_ = now + pause_;
    after_pause_ = true;
  }

  unsigned steals_ = 0;
  bool after_pause_ = false;
  clock::duration cost_ = {};  // of the steal itself
  clock::duration credit_ = {};
  clock::duration pause_ = {};
  clock::time_point started_;  // of the fork that is being timed, if any
  clock::time_point resumes_;
};

}  // namespace regatta::detail
