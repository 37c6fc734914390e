#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>

#include <regatta/fair/backend.hpp>

#include "conformance/cast.hpp"

namespace regatta::fair {
namespace {

using conformance::run_cast;
using number = shared<backend, long>;

// Longer than a scheduler waits for an object, and so slow that the balancer admits all workers.
void hold_on() { std::this_thread::sleep_for(std::chrono::microseconds(100)); }

std::deque<number> zeros(backend& runtime, std::size_t count) {
  std::deque<number> made;
  for (std::size_t i = 0; i < count; ++i) made.emplace_back(runtime, 0);
  return made;
}

class fair_ownership : public testing::TestWithParam<std::size_t> {
 protected:
  backend runtime{placement::pinned(GetParam())};
};

INSTANTIATE_TEST_SUITE_P(workers, fair_ownership, testing::Values(1, 2, 8, 64));

// Quick phases gather the threads on the first scheduler, and slow ones spread them.
TEST_P(fair_ownership, steps_stay_atomic_while_threads_gather_and_spread) {
  std::deque<number> accounts = zeros(runtime, 5);
  std::atomic<int> bad_audits = 0;
  run_cast(runtime, 12, [&](activity_context self, int index) -> activity<> {
    std::minstd_rand random(index + 1);
    for (int i = 0; i < 1500; ++i) {
      const bool slow = i % 500 < 4;
      number& from = accounts[random() % 5];
      number& to = accounts[random() % 5];
      co_await self.when(write(from), write(to), [slow](long& a, long& b) {
        --a;
        if (slow) hold_on();
        ++b;
      });
      if (i % 8 != 0) continue;
      const long sum = co_await self.when(read(accounts[3]), read(accounts[0]), read(accounts[4]),
                                          read(accounts[1]), read(accounts[2]),
                                          [](auto... each) { return (each + ...); });
      if (sum != 0) ++bad_audits;
    }
  });
  EXPECT_EQ(bad_audits, 0);
}

// Three philosophers share each seat, so their guards form groups. A slow step holds a fork while
// the writer of the next one wants to test a guard on both.
TEST_P(fair_ownership, no_wakeup_is_lost_when_the_objects_of_a_guard_have_different_owners) {
  constexpr int seats = 6;
  constexpr int meals = 200;
  std::deque<number> forks = zeros(runtime, seats);
  run_cast(runtime, 3 * seats, [&](activity_context self, int index) -> activity<> {
    number& left = forks[index % seats];
    number& right = forks[(index + 1) % seats];
    for (int meal = 0; meal < meals; ++meal) {
      co_await self.when(
          write(left), write(right), [](long l, long r) { return l % 2 == 0 && r % 2 == 0; },
          [](long& l, long& r) { ++l, ++r; });
      if (meal % 20 == 0) co_await self.when(read(right), [](long) { hold_on(); });
      if (meal % 3 == 0) co_await self.yield();
      co_await self.when(write(left), write(right), [](long& l, long& r) { ++l, ++r; });
    }
  });
  for (const number& each : forks) EXPECT_EQ(each.peek(), 12 * meals);
}

// The sanitizers see it if the server of a parked step, or its thread, touches the object later.
TEST_P(fair_ownership, an_object_may_be_destroyed_right_after_a_step_that_writes_it) {
  number go(runtime, 0);
  std::atomic<int> destroyed = 0;
  run_cast(runtime, 4, [&](activity_context self, int /*index*/) -> activity<> {
    for (int round = 0; round < 100; ++round) {
      auto job = std::make_unique<number>(runtime, 0);
      number& state = *job;
      for (const long stage : {1, 0}) {
        self.spawn([&state, stage, round](activity_context other) -> activity<> {
          if (round % 10 == 0) hold_on();
          co_await other.when(
              write(state), [stage](long now) { return now == stage; }, [](long& now) { ++now; });
        });
      }
      co_await self.when(
          read(go), write(state), [](long, long now) { return now == 2; }, [](long, long&) {});
      job.reset();
      ++destroyed;
      co_await self.when(write(go), [](long& count) { ++count; });
    }
  });
  EXPECT_EQ(destroyed, 400);
}

// One write serves two steps, for which the server borrows the job. It must not look at the job
// again once it has given it up. The sleeps spread the threads.
TEST_P(fair_ownership, an_object_that_two_served_steps_share_may_be_destroyed_after_both) {
  for (int round = 0; round < 30; ++round) {
    number gate(runtime, 0);
    auto job = std::make_unique<number>(runtime, 0);
    number& state = *job;
    std::atomic<int> parked = 0;
    run_cast(runtime, 4, [&](activity_context self, int index) -> activity<> {
      hold_on();
      if (index < 2) {
        // The captures differ, so each guard is tested.
        const auto opened = [&parked, least = index + 1](long open, long /*state*/) {
          if (open < least) ++parked;
          return open >= least;
        };
        co_await self.when(read(gate), write(state), opened, [](long, long& now) { ++now; });
      } else if (index == 2) {
        while (parked < 2) co_await self.yield();
        co_await self.when(write(gate), [](long& open) { open = 2; });
      } else {
        for (long seen = 0; seen != 2; co_await self.yield()) {
          seen = co_await self.when(write(state), [](long& now) { return now; });
        }
        job.reset();
      }
    });
    EXPECT_EQ(job, nullptr);
  }
}

// They run on biased and on borrowed objects, and some of them end a turn.
TEST_P(fair_ownership, each_step_throws_what_its_own_body_threw) {
  number count(runtime, 0);
  std::atomic<int> caught = 0;
  run_cast(runtime, 3, [&](activity_context self, int index) -> activity<> {
    for (int i = 0; i < 600; ++i) {
      try {
        co_await self.when(write(count), [index, i](long& now) {
          ++now;
          if (i % 3 != 0) throw std::out_of_range(std::to_string(index));
        });
      } catch (const std::out_of_range& error) {
        if (i % 3 != 0 && error.what() == std::to_string(index)) ++caught;
      }
    }
  });
  EXPECT_EQ(caught, 1200);
  EXPECT_EQ(count.peek(), 1800);
}

// The others would hold the object for ever, were the last one's step never to get it.
TEST_P(fair_ownership, long_steps_on_one_object_starve_no_other_step) {
  number over(runtime, 0);
  run_cast(runtime, 5, [&](activity_context self, int index) -> activity<> {
    if (index == 4) co_await self.when(write(over), [](long& flag) { flag = 1; });
    for (long seen = 0; seen == 0;) {
      seen = co_await self.when(read(over), [](long flag) {
        hold_on();
        return flag;
      });
    }
  });
}

// Returns how often the guards of `consumers` parked steps are tested while 100 items arrive.
long guard_tests(backend& runtime, int consumers, bool two_objects) {
  constexpr int items = 100;
  number stock(runtime, 0);
  number open(runtime, 1);
  number taken(runtime, 0);
  std::atomic<long> tests = 0;
  long during = 0;
  const auto available = [&tests](long count, auto... /*open*/) {
    ++tests;
    return count > 0;
  };
  const auto take = [](long& count, auto... /*open*/) { --count; };
  run_cast(runtime, consumers + 1, [&](activity_context self, int index) -> activity<> {
    while (index < consumers) {
      if (two_objects) {
        co_await self.when(write(stock), read(open), available, take);
      } else {
        co_await self.when(write(stock), available, take);
      }
      co_await self.when(write(taken), [](long& count) { ++count; });
    }
    while (tests < consumers) co_await self.yield();
    for (int i = 1; i <= items; ++i) {
      co_await self.when(write(stock), [](long& count) { ++count; });
      co_await self.when(
          read(taken), [i](long count) { return count == i; }, [](long) {});
    }
    during = tests - consumers;
    self.stop();
  });
  return during;
}

// An item costs the test that takes it, that of the next consumer, and that of parking again.
TEST_P(fair_ownership, equal_guards_are_tested_once_however_many_steps_wait) {
  for (const bool two_objects : {false, true}) {
    for (const int consumers : {10, GetParam() <= 2 ? 10'000 : 500}) {
      EXPECT_LE(guard_tests(runtime, consumers, two_objects), 400) << consumers;
    }
  }
}

TEST(fair_guards, a_crowd_with_equal_guards_does_not_starve_a_step_with_another) {
  backend runtime(placement::pinned(1));
  number stock(runtime, 0);
  int produced = 0;
  run_cast(runtime, 52, [&](activity_context self, int index) -> activity<> {
    const long least = index == 50 ? 1 : 0;
    // NOLINTNEXTLINE(bugprone-infinite-loop): until the stop
    while (index <= 50) {
      co_await self.when(
          write(stock), [least](long count) { return count >= least && count != 0; },
          [](long& count) { --count; });
      if (index == 50) self.stop();
    }
    for (; produced < 100; co_await self.yield()) {
      ++produced;
      co_await self.when(write(stock), [](long& count) { ++count; });
    }
    self.stop();
  });
  EXPECT_EQ(produced, 2);
}

// The first yields while it holds its forks, so that the others park on them.
TEST(fair_guards, steps_on_several_objects_stop_parking_once_the_contention_is_over) {
  constexpr int meals = 2000;
  backend runtime(placement::pinned(1));
  std::deque<number> forks = zeros(runtime, 3);
  int refusals = 0;
  const auto both_free = [&refusals](long left, long right) {
    if (left + right != 0) ++refusals;
    return left + right == 0;
  };
  run_cast(runtime, 3, [&](activity_context self, int index) -> activity<> {
    number& left = forks[index];
    number& right = forks[(index + 1) % 3];
    for (int meal = 0; meal < meals; ++meal) {
      co_await self.when(write(left), write(right), both_free, [](long& l, long& r) { l = r = 1; });
      if (meal == 0) co_await self.yield();
      co_await self.when(write(left), write(right), [](long& l, long& r) { l = r = 0; });
    }
  });
  EXPECT_LT(refusals, meals / 4);
}

// Each first takes many quick steps, after which all the objects are biased to the first scheduler.
TEST(fair_spreading, objects_that_were_biased_to_one_scheduler_move_to_another_again) {
  backend runtime(placement::pinned(2));
  std::deque<number> own = zeros(runtime, 4);
  const std::thread::id first = std::this_thread::get_id();
  std::array<std::atomic<bool>, 4> was_on_first{};
  std::atomic<bool> moved_back = false;
  run_cast(runtime, 4, [&](activity_context self, int index) -> activity<> {
    for (int round = 0; round < 200 && !moved_back; ++round) {
      for (int i = 0; i < 2000; ++i) {
        co_await self.when(write(own[0]), write(own[index]), [](long&, long&) {});
      }
      for (int i = 0; i < 20; ++i, co_await self.yield()) {
        co_await self.when(write(own[index]), [&](long&) {
          hold_on();
          if (std::this_thread::get_id() == first) {
            was_on_first[index] = true;
          } else if (was_on_first[index]) {
            moved_back = true;
          }
        });
      }
    }
  });
  EXPECT_TRUE(moved_back);
}

// Were the object biased to the first scheduler, the second could not use it during the wait.
TEST(fair_spreading, many_spawns_by_the_first_activity_bias_no_object) {
  backend runtime(placement::pinned(2));
  number count(runtime, 0);
  const std::thread::id first = std::this_thread::get_id();
  std::atomic<bool> used_on_first = false;
  std::atomic<bool> used_on_second = false;
  const auto wait_for = [](const std::atomic<bool>& flag) {
    const auto limit = clock::now() + std::chrono::seconds(10);
    while (!flag && clock::now() < limit) hold_on();
    return flag.load();
  };
  run_cast(runtime, 1000, [&](activity_context self, int /*index*/) -> activity<> {
    const bool on_first = std::this_thread::get_id() == first;
    if (!on_first) wait_for(used_on_first);
    co_await self.when(write(count), [](long& now) { ++now; });
    (on_first ? used_on_first : used_on_second) = true;
    if (on_first && !wait_for(used_on_second)) self.stop();
  });
  EXPECT_EQ(count.peek(), 1000);
}

TEST(fair_bias, the_first_scheduler_excludes_the_others_until_it_revokes_its_biases) {
  std::atomic<detail::owner_mark> epoch = detail::object_owner::first_epoch;
  detail::object_owner first(0, epoch);
  const detail::object_owner third(2, epoch);
  detail::object_state object;
  first.start_biasing();
  ASSERT_EQ(first.take_soon(object), 0U);
  EXPECT_TRUE(first.holds_bias(object));
  const detail::owner_mark obstacle = third.take_next(object);
  ASSERT_NE(obstacle, 0U);
  EXPECT_EQ(detail::object_owner::worker_of(obstacle), 0U);

  first.revoke_biases();
  first.start_biasing();
  EXPECT_FALSE(first.holds_bias(object));
  ASSERT_EQ(third.take_soon(object), 0U);
  EXPECT_EQ(detail::object_owner::worker_of(first.take_soon(object)), 2U);
  detail::object_owner::give_up(object);
  EXPECT_EQ(first.take_soon(object), 0U);
}

TEST(fair_borrowing, a_free_object_goes_to_the_scheduler_that_reserved_it) {
  std::atomic<detail::owner_mark> epoch = detail::object_owner::first_epoch;
  const detail::object_owner holder(0, epoch);
  const detail::object_owner waiter(1, epoch);
  detail::object_state object;
  ASSERT_EQ(holder.take_soon(object), 0U);
  const std::jthread waiting([&] { EXPECT_EQ(waiter.take_next(object), 0U); });
  while (object.reserved_for == 0) std::this_thread::yield();
  detail::object_owner::give_up(object);
  const detail::owner_mark obstacle = holder.take_soon(object);
  EXPECT_EQ(detail::object_owner::worker_of(obstacle), 1U);
  if (obstacle == 0) detail::object_owner::give_up(object);
}

// Each goes on only once the other has had its step, so they must not end up on one scheduler.
TEST(fair_spreading, a_conflict_leaves_two_computing_threads_on_their_schedulers) {
  backend runtime(placement::pinned(2));
  number tally(runtime, 0);
  std::array<std::atomic<int>, 2> arrived{};
  const auto meet = [](std::atomic<int>& count) {
    ++count;
    while (count < 2) std::this_thread::yield();
  };
  run_cast(runtime, 2, [&](activity_context self, int /*index*/) -> activity<> {
    meet(arrived[0]);
    co_await self.when(write(tally), [](long& count) {
      hold_on();
      ++count;
    });
    meet(arrived[1]);
  });
  EXPECT_EQ(tally.peek(), 2);
}

TEST(fair_spreading, a_run_with_nothing_to_share_wakes_nobody) {
  backend runtime(placement::pinned(8));
  number count(runtime, 0);
  runtime.run([](fork_context) {});
  runtime.run_activities([&](activity_context self) -> activity<> {
    for (int i = 0; i < 1000; ++i) co_await self.when(write(count), [](long& now) { ++now; });
  });
  runtime.schedulers().run();
  EXPECT_EQ(runtime.schedulers().balancer().counts().wakeups, 0U);
}

}  // namespace
}  // namespace regatta::fair
