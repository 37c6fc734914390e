// Tier 2: atomic steps and guards.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <deque>
#include <random>
#include <vector>

#include <regatta/core/shared_queue.hpp>

#include "conformance/cast.hpp"

namespace regatta::conformance {

template <activity_runtime R>
struct step_checks {
  using context = typename R::activity_context;
  using counter = shared<R, counter_value>;

  static void each_step_sees_the_one_before(R& runtime) {
    constexpr int activities = 8;
    constexpr long steps = 1500;
    counter count(runtime, 0);
    std::atomic<long> seen = 0;
    run_cast(runtime, activities, [&](context self, int) -> activity<> {
      long sum = 0;
      for (long i = 0; i < steps; ++i) sum += co_await self.when(write(count), add{});
      seen += sum;
    });
    constexpr long total = activities * steps;
    EXPECT_EQ(count.peek(), total);
    EXPECT_EQ(seen.load(), total * (total + 1) / 2);
  }

  // Accounts are named in every order, and sometimes twice.
  static void transfers_keep_their_sum(R& runtime) {
    std::deque<counter> accounts;
    for (int i = 0; i < 3; ++i) accounts.emplace_back(runtime, 100);
    std::atomic<int> bad_audits = 0;
    run_cast(runtime, 6, [&](context self, int index) -> activity<> {
      std::minstd_rand random(index + 1);
      for (int i = 0; i < 600; ++i) {
        const auto amount = static_cast<long>(random() % 50);
        counter& from = accounts[random() % 3];
        counter& to = accounts[random() % 3];
        co_await self.when(write(from), write(to), [amount](long& a, long& b) {
          a -= amount;
          b += amount;
        });
        if (i % 4 != 0) continue;
        const long sum = co_await self.when(read(accounts[2]), read(accounts[0]), read(accounts[1]),
                                            [](long a, long b, long c) { return a + b + c; });
        if (sum != 300) ++bad_audits;
      }
    });
    EXPECT_EQ(bad_audits.load(), 0);
    EXPECT_EQ(accounts[0].peek() + accounts[1].peek() + accounts[2].peek(), 300);
  }

  static void a_body_runs_only_when_its_guard_holds(R& runtime) {
    constexpr int activities = 5;
    constexpr long rounds = 150;
    counter turn(runtime, 0);
    std::atomic<int> out_of_turn = 0;
    run_cast(runtime, activities, [&](context self, int index) -> activity<> {
      for (long mine = index; mine < activities * rounds; mine += activities) {
        const long after = co_await self.when(write(turn), at_least{mine}, add{});
        if (after != mine + 1) ++out_of_turn;
      }
    });
    EXPECT_EQ(out_of_turn.load(), 0);
    EXPECT_EQ(turn.peek(), activities * rounds);
  }

  // The follower's guard is made true now by one object, now by the other.
  static void a_guard_wakes_when_any_of_its_objects_changes(R& runtime) {
    constexpr long rounds = 200;
    counter even(runtime, 0);
    counter odd(runtime, 0);
    counter followed(runtime, 0);
    run_cast(runtime, 2, [&](context self, int index) -> activity<> {
      for (long i = 0; i < rounds; ++i) {
        if (index == 0) {
          co_await self.when(
              read(even), write(followed), read(odd),
              [](long a, long done, long b) { return a + b > done; },
              [](long, long& done, long) { ++done; });
        } else {
          counter& next = i % 2 == 0 ? even : odd;
          co_await self.when(write(next), add{});
          co_await self.when(read(followed), at_least{i + 1}, get{});
        }
      }
    });
    EXPECT_EQ(followed.peek(), rounds);
  }

  static void one_write_wakes_every_waiter(R& runtime) {
    constexpr int waiters = 40;
    counter arrived(runtime, 0);
    std::atomic<int> passed = 0;
    run_cast(runtime, waiters, [&](context self, int) -> activity<> {
      co_await self.when(write(arrived), add{});
      const long seen = co_await self.when(read(arrived), at_least{waiters}, get{});
      if (seen == waiters) ++passed;
    });
    EXPECT_EQ(passed.load(), waiters);
  }

  static void a_shared_queue_delivers_each_item_once_and_in_order(R& runtime) {
    using queue = queue_value<R, long>;
    constexpr int pairs = 3;
    constexpr long items = 700;
    shared_queue<R, long> shelf(runtime, queue());
    std::vector<std::atomic<int>> taken(pairs * items);
    std::atomic<int> misordered = 0;
    run_cast(runtime, 2 * pairs, [&](context self, int index) -> activity<> {
      std::array<long, pairs> latest{};
      for (long i = 0; i < items; ++i) {
        if (index >= pairs) {
          const long item = (index - pairs) * items + i;
          co_await self.when(write(shelf), [item](queue& q) { q.push(item); });
          continue;
        }
        const long item = co_await self.when(
            write(shelf), [](const queue& q) { return !q.empty(); },
            [](queue& q) { return q.pop(); });
        ++taken.at(item);
        if (std::exchange(latest.at(item / items), item) > item) ++misordered;
      }
    });
    EXPECT_EQ(misordered.load(), 0);
    EXPECT_EQ(std::count(taken.begin(), taken.end(), 1), pairs * items);
  }

  // The readers never yield and stop only for the writer, so starving it would hang.
  static void readers_do_not_starve_a_writer(R& runtime) {
    constexpr int readers = 6;
    counter reading(runtime, 0);
    counter written(runtime, 0);
    run_cast(runtime, readers + 1, [&](context self, int index) -> activity<> {
      if (index == readers) {
        co_await self.when(read(reading), at_least{readers}, get{});
        for (int i = 0; i < 3; ++i) co_await self.when(write(written), add{});
        co_return;
      }
      co_await self.when(write(reading), add{});
      for (long seen = 0; seen < 3;) seen = co_await self.when(read(written), get{});
    });
    EXPECT_EQ(written.peek(), 3);
  }

  static void yielding_lets_others_run(R& runtime) {
    std::atomic<int> turn = 0;
    run_cast(runtime, 3, [&](context self, int index) -> activity<> {
      while (turn.load() != 2 - index) co_await self.yield();
      ++turn;
    });
    EXPECT_EQ(turn.load(), 3);
  }

  // Three pass a token round, each by a guarded step and a plain one, and never yield. The fourth
  // starts before or after them, which shifts where in that pattern a turn ends.
  static void activities_that_serve_each_other_starve_nobody(R& runtime) {
    for (const int bystander : {0, 3}) {
      counter token(runtime, 0);
      int yields = 0;
      run_cast(runtime, 4, [&](context self, int index) -> activity<> {
        if (index == bystander) {
          for (; yields < 5; ++yields) co_await self.yield();
          self.stop();
          co_return;
        }
        const long mine = bystander == 0 ? index : index + 1;
        for (bool holds = mine == 3;; holds = false) {
          if (!holds) {
            co_await self.when(
                write(token), [mine](long value) { return value == mine; }, add{-mine});
          }
          co_await self.when(write(token), add{mine % 3 + 1});
        }
      });
      EXPECT_EQ(yields, 5);
    }
  }

  static activity<long> descend(context self, counter& count, int depth) {
    co_await self.when(write(count), add{});
    if (depth == 0) co_return 0;
    self.spawn([&count, depth](context child) -> activity<> {
      co_await descend(child, count, depth - 1);
    });
    co_await self.yield();
    const long below = co_await descend(self, count, depth - 1);
    co_return below + 1;
  }

  static void activities_call_coroutines_and_spawn_activities(R& runtime) {
    counter count(runtime, 0);
    long depth = 0;
    run_cast(runtime, 1,
             [&](context self, int) -> activity<> { depth = co_await descend(self, count, 6); });
    EXPECT_EQ(depth, 6);
    EXPECT_EQ(count.peek(), 127);
  }

  static check_list<R> list() {
    return {REGATTA_CHECK(each_step_sees_the_one_before),
            REGATTA_CHECK(transfers_keep_their_sum),
            REGATTA_CHECK(a_body_runs_only_when_its_guard_holds),
            REGATTA_CHECK(a_guard_wakes_when_any_of_its_objects_changes),
            REGATTA_CHECK(one_write_wakes_every_waiter),
            REGATTA_CHECK(a_shared_queue_delivers_each_item_once_and_in_order),
            REGATTA_CHECK(readers_do_not_starve_a_writer),
            REGATTA_CHECK(yielding_lets_others_run),
            REGATTA_CHECK(activities_that_serve_each_other_starve_nobody),
            REGATTA_CHECK(activities_call_coroutines_and_spawn_activities)};
  }
};

}  // namespace regatta::conformance
