#include <gtest/gtest.h>

#include <chrono>
#include <random>

#include "signals.hpp"

namespace regatta::threads {
namespace {

// Waits for its turn on `turn` alone or, at random, on `turn` and `other` together.
void take_turns(shared<long>* turn, shared<long>* other, long first, long stride, long end) {
  std::minstd_rand random(first + 1);
  for (long mine = first; mine < end; mine += stride) {
    const auto is_mine = [mine](long now, auto... /*other*/) { return now == mine; };
    const auto pass = [](held<long>& now, auto&... /*other*/) { ++now.edit(); };
    if (random() % 2 == 0) {
      sync(*turn, when(is_mine), pass);
    } else {
      sync(*other, *turn, *other, when([&](long, long now, long) { return is_mine(now); }),
           [&](held<long>& count, held<long>& now, held<long>&) {
             ++count.edit();
             pass(now);
           });
    }
  }
}

TEST(threads_condition, no_wake_up_is_lost_among_single_and_joint_waiters) {
  for (const std::size_t workers : {1, 3}) {
    shared<long> turn;
    shared<long> other;
    pool(placement::pinned(workers)).run([&] {
      for (long i = 0; i < 6; ++i) task(take_turns, &turn, &other, i, 6L, 1200L).detach();
    });
    EXPECT_EQ(value_in(turn), 1200);
  }
}

void meet_at_barriers(shared<long>* arrivals, long parties, long rounds) {
  for (long round = 1; round <= rounds; ++round) {
    increment(arrivals);
    await_at_least(arrivals, round * parties);
  }
}

// The barriers make the batches grow, and then each change lets only one waiter go on.
TEST(threads_condition, no_wake_up_is_lost_when_a_batch_is_too_large) {
  for (const std::size_t workers : {1, 2, 8, 64}) {
    shared<long> arrivals;
    const auto party = [&] {
      meet_at_barriers(&arrivals, 12, 10);
      sync(arrivals, when([](long count) { return count == 121; }),
           [](held<long>& count) { --count.edit(); });
    };
    pool(placement::pinned(workers)).run([&] {
      for (int i = 0; i < 12; ++i) unchecked_task(party).detach();
      for (int i = 0; i < 12; ++i) {
        sync(arrivals, when([](long count) { return count == 120; }),
             [](held<long>& count) { ++count.edit(); });
      }
    });
    EXPECT_EQ(value_in(arrivals), 120);
  }
}

TEST(threads_condition, a_wait_for_the_lock_of_a_task_that_waits_is_a_deadlock) {
  for (const std::size_t workers : {1, 2}) {
    shared<long> outer;
    shared<long> inner;
    const auto wait_inside = [&](held<long>& /*value*/) {
      task(increment, &outer).detach();
      await_at_least(&inner, 1);
    };
    pool threads(placement::pinned(workers));
    EXPECT_THROW(threads.run([&] { sync(outer, wait_inside); }), deadlock_error);
    EXPECT_EQ(value_in(outer), 1);
  }
}

TEST(threads_condition, a_long_wait_for_a_lock_that_is_held_outside_the_pool_is_no_deadlock) {
  shared<long> outer;
  shared<long> inner;
  std::atomic<bool> locked{false};
  const std::jthread outsider([&] {
    sync(outer, [&](held<long>& value) {
      value.set(1);
      locked = true;
      std::this_thread::sleep_for(std::chrono::milliseconds(200));
    });
  });
  await_flag(locked);
  pool(placement::pinned(2)).run([&] {
    task(await_at_least, &inner, 1L).detach();
    increment(&outer);
    increment(&inner);
  });
}

TEST(threads_condition, a_deadlock_reaches_the_joiner_and_the_run_goes_on) {
  shared<long> count;
  pool(placement::pinned(2)).run([&] {
    EXPECT_THROW(task(await_at_least, &count, 1L).run().join(), deadlock_error);
    task(increment, &count).detach();
    await_at_least(&count, 1);
  });
}

TEST(threads_condition, a_guard_on_an_object_of_an_enclosing_sync_is_a_deadlock) {
  shared<long> count;
  pool(placement::pinned(1)).run([&] {
    EXPECT_THROW(sync(count, [&](held<long>&) { await_at_least(&count, 1); }), deadlock_error);
  });
}

TEST(threads_condition, waiting_outside_a_pool_is_refused) {
  const shared<long> count;
  EXPECT_THROW(await_at_least(&count, 1), std::logic_error);
}

}  // namespace
}  // namespace regatta::threads
