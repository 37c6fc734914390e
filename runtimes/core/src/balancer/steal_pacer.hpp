#pragma once

#include <algorithm>
#include <utility>

#include <regatta/core/detail/balancer_settings.hpp>
#include <regatta/core/detail/thief.hpp>
#include <regatta/core/io_operation.hpp>

namespace regatta::detail {

// Keeps one thief from stealing work of one kind that is too short to be worth moving.
//
// Each steal earns credit for the time that it kept the thief busy beyond the break-even time, or
// loses what it fell short by, so one large subtree pays for many leaves. A thief that is in debt
// leaves that kind alone for a pause, which grows each time until its credit is full again.
class steal_pacer {
 public:
  // Full credit pays for so many useless steals.
  steal_pacer(unsigned steals_of_credit, clock::duration longest_pause) noexcept
      : steals_of_credit_(steals_of_credit), longest_pause_(longest_pause) {}

  bool short_of_credit() const noexcept { return credit_ < full_credit(); }
  // Reading the clock delays the stolen work, so only some steals are timed while all is well.
  bool times_next_steal() const noexcept {
    return short_of_credit() || steals_ % timed_one_in == 0;
  }

  void stole() noexcept { ++steals_; }
  void stole(clock::time_point from, clock::time_point to) noexcept {
    const bool first = steals_++ == 0;
    // Interrupts only ever make a steal look slower, so the estimate rises slowly.
    cost_ = first ? to - from : std::min(to - from, cost_ + cost_ / 8 + clock::duration(1));
    if (first) credit_ = full_credit() / 4;
    started_ = to;
    owed_ = break_even();
  }
  // Work has come without a steal, as when stolen activities return from a barrier.
  void was_given(clock::time_point now) noexcept {
    started_ = now;
    owed_ = {};
  }
  void failed(clock::time_point now) noexcept { earn(-cost_, now); }

  // The thief is out of work again. Inside a join, the fork that it waits for may well end before
  // stealing a piece of it back would have paid, so it first waits for that long.
  void ran_out(clock::time_point now, bool joining) noexcept {
    if (started_ != clock::time_point()) {
      const clock::duration ran = now - std::exchange(started_, {});
      // The first work after a pause finds its data in the other cache, which makes it look long.
      const bool cold = std::exchange(after_pause_, false);
      if (!cold || ran > full_credit()) earn(ran - owed_, now);
    }
    if (joining) resumes_ = std::max(resumes_, now + std::min(break_even(), longest_pause_));
  }

  bool allows(clock::time_point now) const noexcept { return now >= resumes_; }

 private:
  static constexpr unsigned timed_one_in = 8;

  clock::duration break_even() const noexcept { return tuning.steal_payoff * cost_; }
  clock::duration full_credit() const noexcept { return steals_of_credit_ * break_even(); }

  void earn(clock::duration amount, clock::time_point now) noexcept {
    credit_ = std::min(credit_ + amount, full_credit());
    if (credit_ == full_credit()) pause_ = {};
    if (credit_ >= clock::duration::zero()) return;
    credit_ = {};
    pause_ = std::min(tuning.backoff * pause_ + full_credit(), longest_pause_);
    resumes_ = now + pause_;
    after_pause_ = true;
  }

  unsigned steals_of_credit_;
  clock::duration longest_pause_;

  unsigned steals_ = 0;
  bool after_pause_ = false;
  clock::duration cost_ = {};  // of the steal itself
  clock::duration credit_ = {};
  clock::duration pause_ = {};
  clock::time_point started_;  // of the work that is being timed, if any
  clock::duration owed_ = {};  // by that work
  clock::time_point resumes_;
};

// A thief's pacers. Without the second, two workers would take turns to steal a chain of activities
// that wake one another. Its pauses are short, so that a trial of another width is not spoilt.
struct steal_pacers {
  // The kinds that the thief leaves alone for now.
  work_kinds paused(clock::time_point now) const noexcept {
    return (forks.allows(now) ? 0 : work::fork) | (activities.allows(now) ? 0 : work::activity);
  }
  // Null for tasks, and for a mix of kinds.
  steal_pacer* of(work_kinds kind) noexcept {
    if (kind == work::fork) return &forks;
    return kind == work::activity ? &activities : nullptr;
  }

  steal_pacer forks{tuning.fork_credit, tuning.longest_window};
  steal_pacer activities{tuning.activity_credit, tuning.window / 2};
};

}  // namespace regatta::detail
