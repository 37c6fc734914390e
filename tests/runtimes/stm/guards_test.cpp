// Activities that are parked on equal guards wait as a group.
#include <gtest/gtest.h>

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <thread>

#include <regatta/stm/backend.hpp>

namespace regatta::stm::test {
namespace {

using number = backend::shared<int>;

template <class Start>
void spawn_many(activity_context self, int count, Start start) {
  for (int i = 0; i < count; ++i)
    self.spawn([start, i](activity_context c) { return start(c, i); });
}

activity<> let_others_park(activity_context self) {
  for (int i = 0; i < 3; ++i) co_await self.yield();
}

// The guard tests that 100 items cause, if they come one at a time to that many parked consumers.
int tests_for_items(int consumers, bool two_objects) {
  backend runtime(placement::pinned(1));
  number items(runtime, 0);
  number open(runtime, 1);
  int tests = 0;
  int* const tally = &tests;
  const auto consume = [&](activity_context self, int) -> activity<> {
    for (;;) {
      if (two_objects) {
        co_await self.when(
            write(items), read(open), [tally](int n, int o) { return ++*tally, n > 0 && o != 0; },
            [](int& n, int) { --n; });
      } else {
        co_await self.when(
            write(items), [tally](int n) { return ++*tally, n > 0; }, [](int& n) { --n; });
      }
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, consumers, std::cref(consume));
    co_await let_others_park(self);
    tests = 0;
    for (int i = 0; i < 100; ++i) {
      co_await self.when(write(items), [](int& n) { ++n; });
      co_await let_others_park(self);
    }
    self.stop();
  });
  EXPECT_EQ(items.peek(), 0);
  return tests;
}

TEST(stm_equal_guards, an_item_costs_the_same_tests_however_many_consumers_are_parked) {
  for (const bool two_objects : {false, true}) {
    EXPECT_LE(tests_for_items(10, two_objects), 300);
    EXPECT_LE(tests_for_items(10'000, two_objects), 300);
  }
}

TEST(stm_equal_guards, consumers_take_turns_in_the_order_in_which_they_parked) {
  backend runtime(placement::pinned(1));
  number items(runtime, 0);
  std::string order;
  const auto consume = [&](activity_context self, int i) -> activity<> {
    for (;;) {
      co_await self.when(
          write(items), [](int n) { return n > 0; }, [](int& n) { --n; });
      order += static_cast<char>('a' + i);
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, 4, std::cref(consume));
    for (int i = 0; i < 10; ++i) {
      co_await let_others_park(self);
      co_await self.when(write(items), [](int& n) { ++n; });
    }
    co_await let_others_park(self);
    self.stop();
  });
  EXPECT_EQ(order, "abcdabcdab");
}

TEST(stm_equal_guards, a_deadlock_counts_and_destroys_the_followers_too) {
  backend runtime(placement::pinned(2));
  number never(runtime, 0);
  const auto held = std::make_shared<int>();
  const auto wait = [&](activity_context self, int) -> activity<> {
    const std::shared_ptr<int> copy(held, held.get());
    co_await self.when(
        read(never), [](int n) { return n != 0; }, [](int) {});
  };
  try {
    runtime.run_activities([&](activity_context self) -> activity<> {
      spawn_many(self, 7, std::cref(wait));
      co_return;
    });
    ADD_FAILURE() << "no deadlock";
  } catch (const deadlock_error& error) {
    EXPECT_NE(std::string(error.what()).find("7 event"), std::string::npos) << error.what();
  }
  EXPECT_EQ(held.use_count(), 1);
}

TEST(stm_equal_guards, a_guard_that_throws_throws_in_every_member_of_its_group) {
  backend runtime(placement::pinned(1));
  number state(runtime, 0);
  int caught = 0;
  const auto wait = [&](activity_context self, int) -> activity<> {
    try {
      co_await self.when(
          read(state), [](int n) { return n != 0 ? throw std::domain_error("no") : false; },
          [](int) {});
    } catch (const std::domain_error&) {
      ++caught;
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, 9, std::cref(wait));
    co_await let_others_park(self);
    co_await self.when(write(state), [](int& n) { n = 1; });
  });
  EXPECT_EQ(caught, 9);
}

// A lost wake-up ends each of these runs in a deadlock.
class stm_guard_stress : public testing::TestWithParam<std::size_t> {
 protected:
  // Some steps are slow, so that the balancer spreads the activities and they meet inside steps.
  static void dawdle(int number) {
    if (number % 16 == 0) std::this_thread::sleep_for(std::chrono::microseconds(10));
  }

  backend runtime{placement::unpinned(GetParam())};
};

INSTANTIATE_TEST_SUITE_P(workers, stm_guard_stress, testing::Values(1, 2, 8, 64),
                         testing::PrintToStringParamName());

// There are more different guards than a step compares with its own.
TEST_P(stm_guard_stress, groups_with_different_guards_on_two_objects_all_get_their_turns) {
  static constexpr int groups = 20;
  constexpr int members = 5;
  constexpr int rounds = 8;
  number left(runtime, 0);
  number right(runtime, 0);
  const auto take_turns = [&](activity_context self, int i) -> activity<> {
    for (int round = 0; round < rounds; ++round) {
      co_await self.when(
          write(left), write(right),
          [mine = i % groups](int l, int r) { return (l + r) % groups == mine; },
          [odd = (i + round) % 2 == 1](int& l, int& r) { ++(odd ? l : r); });
      dawdle(i + round);
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, groups * members, std::cref(take_turns));
    co_return;
  });
  EXPECT_EQ(left.peek() + right.peek(), groups * members * rounds);
}

TEST_P(stm_guard_stress, every_item_of_several_producers_finds_a_consumer) {
  constexpr int pairs = 40;
  constexpr int each = 40;
  number items(runtime, 0);
  const auto trade = [&](activity_context self, int i) -> activity<> {
    const int change = i < pairs ? -1 : 1;
    for (int j = 0; j < each; ++j) {
      co_await self.when(
          write(items), [change](int n) { return n + change >= 0 && n + change <= 3; },
          [change](int& n) { n += change; });
      dawdle(i + j);
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, 2 * pairs, std::cref(trade));
    co_return;
  });
  EXPECT_EQ(items.peek(), 0);
}

// The group is woken in several batches.
TEST_P(stm_guard_stress, a_barrier_lets_its_whole_group_through) {
  static constexpr int parties = 150;
  constexpr int rounds = 15;
  number arrived(runtime, 0);
  const auto meet = [&](activity_context self, int i) -> activity<> {
    for (int round = 1; round <= rounds; ++round) {
      dawdle(i + round);
      co_await self.when(write(arrived), [](int& n) { ++n; });
      co_await self.when(
          read(arrived), [round](int n) { return n >= round * parties; }, [](int) {});
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    spawn_many(self, parties, std::cref(meet));
    co_return;
  });
  EXPECT_EQ(arrived.peek(), parties * rounds);
}

}  // namespace
}  // namespace regatta::stm::test
