// The rules by which a thread waits longer or tries less often. The tests supply the time.
#include <gtest/gtest.h>

#include <chrono>
#include <cstdint>
#include <vector>

#include <regatta/threads/detail/scope.hpp>

#include "conflict_history.hpp"
#include "poll_backoff.hpp"
#include "steal_throttle.hpp"
#include "yield_budget.hpp"

namespace regatta::threads::detail {
namespace {

using namespace std::chrono_literals;

int steals_before_the_next_test(steal_throttle& throttle) {
  int steals = 0;
  for (; !throttle.must_test(); ++steals) throttle.stole_untested();
  return steals;
}

TEST(threads_backoff, a_thief_whose_steals_pay_tests_them_less_often_but_never_stops) {
  steal_throttle throttle;
  EXPECT_TRUE(throttle.must_test());
  std::vector<int> untested;
  for (int i = 0; i < 9; ++i) {
    throttle.test_passed();
    untested.push_back(steals_before_the_next_test(throttle));
  }
  EXPECT_EQ(untested, (std::vector{0, 1, 3, 7, 15, 31, 63, 127, 127}));
}

TEST(threads_backoff, a_thief_whose_tests_fail_looks_less_often_until_they_pass_again) {
  const clock::time_point now(1s);
  steal_throttle throttle;
  throttle.test_failed(now);
  EXPECT_TRUE(throttle.may_look(now));
  for (int i = 0; i < 100; ++i) throttle.test_failed(now);
  EXPECT_FALSE(throttle.may_look(now + 31 * steal_throttle::least_age));
  EXPECT_TRUE(throttle.may_look(now + 32 * steal_throttle::least_age));
  for (int i = 0; i < 3; ++i) throttle.test_passed();
  throttle.test_failed(now);
  EXPECT_TRUE(throttle.may_look(now + steal_throttle::least_age));
}

int waits_skipped_after(poll_backoff& polling, bool paid) {
  polling.report(paid);
  int waits = 0;
  while (polling.skips()) ++waits;
  return waits;
}

TEST(threads_backoff, polling_that_keeps_failing_is_skipped_more_often_but_never_for_good) {
  poll_backoff polling;
  std::vector<int> skipped(8);
  for (int& each : skipped) each = waits_skipped_after(polling, false);
  EXPECT_EQ(skipped, (std::vector{0, 1, 3, 7, 15, 31, 32, 32}));
  EXPECT_EQ(waits_skipped_after(polling, true), 0);
  EXPECT_LT(waits_skipped_after(polling, false), 32);
}

TEST(threads_backoff, a_waiter_on_a_crowded_core_yields_longer_in_a_batch_or_after_a_short_wait) {
  yield_budget budget{.several_cores = true, .in_batch = false, .last_wait = 1ms};
  EXPECT_EQ(budget.yields(true), yield_budget::few);
  budget.last_wait = 10us;
  EXPECT_EQ(budget.yields(true), yield_budget::some);
  budget.several_cores = false;
  EXPECT_EQ(budget.yields(true), yield_budget::few);
  budget.in_batch = true;
  EXPECT_EQ(budget.yields(true), yield_budget::many);
}

TEST(threads_backoff, a_waiter_with_a_core_to_itself_yields_only_if_another_core_could_signal_it) {
  yield_budget budget{.several_cores = true, .in_batch = false, .last_wait = 1ms};
  EXPECT_EQ(budget.yields(false), yield_budget::many);
  budget.several_cores = false;
  EXPECT_EQ(budget.yields(false), 0);
}

// A thread that meets conflicts at a steady pace.
struct contender {
  // The limit after many conflicts at `first` and `second` in turn.
  std::uint32_t settled_limit(const monitor& first, const monitor& second, clock::duration gap,
                              std::uint64_t steps_between) {
    std::uint32_t limit = 0;
    for (int i = 0; i < 20; ++i) {
      now += gap;
      taken += steps_between;
      limit = history.begin(i % 2 == 0 ? &first : &second, now, taken);
      history.end(now, taken);
    }
    return limit;
  }

  conflict_history history;
  clock::time_point now{1s};
  std::uint64_t taken = 0;
};

TEST(threads_backoff, frequent_conflicts_lengthen_the_first_delay_and_rare_ones_shorten_it) {
  const monitor one;
  const monitor other;
  contender thread;
  EXPECT_EQ(thread.settled_limit(one, other, 1us, 10), conflict_history::largest_limit_ns);
  EXPECT_EQ(thread.settled_limit(one, other, 20us, 1), conflict_history::smallest_limit_ns);
}

TEST(threads_backoff, long_steps_lengthen_the_first_delay_only_if_they_are_on_one_lock) {
  const monitor one;
  const monitor other;
  contender thread;
  EXPECT_EQ(thread.settled_limit(one, one, 1us, 1), conflict_history::largest_limit_ns);
  EXPECT_EQ(thread.settled_limit(one, other, 1us, 1), conflict_history::smallest_limit_ns);
}

TEST(threads_backoff, rare_conflicts_lengthen_the_first_delay_only_after_short_steps_on_one_lock) {
  const monitor one;
  const monitor other;
  contender thread;
  EXPECT_EQ(thread.settled_limit(one, one, 20us, 1000), conflict_history::largest_limit_ns);
  EXPECT_EQ(thread.settled_limit(one, one, 20us, 20), conflict_history::smallest_limit_ns);
  EXPECT_EQ(thread.settled_limit(one, other, 20us, 1000), conflict_history::smallest_limit_ns);
}

}  // namespace
}  // namespace regatta::threads::detail
