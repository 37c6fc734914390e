// Steps: the shortcut, the readers' bias and equal guards.
#include <algorithm>
#include <string>
#include <vector>

#include <regatta/tasks/backend.hpp>

#include "runtimes/tasks/fixture.hpp"

namespace regatta::tasks::testing {
namespace {

using number = backend::shared<long>;

template <class Body>
void run_many(backend& runtime, int count, Body body) {
  runtime.run([&](context ctx) {
    for (int i = 0; i < count; ++i) {
      start(ctx, [&body, i](activity_context self) { return body(self, i); });
    }
  });
}

TEST(shortcut, is_counted_and_can_be_turned_off) {
  for (const char* choice : {"on", "off"}) {
    backend runtime(placement::pinned(1), {{"shortcut", choice}});
    number one(runtime);
    number other(runtime);
    run_many(runtime, 2, [&](activity_context self, int) -> activity<> {
      for (int i = 0; i < 1000; ++i) {
        co_await self.when(write(one), [](long& x) { ++x; });
        co_await self.when(read(one), [](const long&) {});
        co_await self.when(write(other), read(one), [](long& x, const long&) { ++x; });
      }
    });
    EXPECT_EQ(one.peek() + other.peek(), 4000);
    EXPECT_EQ(metric_of(runtime, "steps"), 6000);
    EXPECT_EQ(metric_of(runtime, "steps_shortcut"), choice == std::string("on") ? 6000 : 0);
  }
}

class step_stress : public ::testing::TestWithParam<std::size_t> {};
INSTANTIATE_TEST_SUITE_P(workers, step_stress, ::testing::Values(1, 2, 8, 64));

// The rare pause makes the steps slow enough to be spread, and lets others meet a held object.
void dawdle(long step) {
  if (step % 64 == 0) std::this_thread::sleep_for(std::chrono::microseconds(20));
}

TEST_P(step_stress, biased_readers_never_see_a_write_in_progress) {
  struct twins {
    long first = 0;
    long second = 0;
  };
  for (const char* ordering :
       {fence_option().fallback == "atomic" ? "atomic" : "membarrier", "atomic"}) {
    backend runtime(placement::pinned(GetParam()), {{"fence", ordering}});
    backend::shared<twins> object(runtime);
    std::atomic<long> torn = 0;
    run_many(runtime, 16, [&](activity_context self, int who) -> activity<> {
      for (long i = 1; i <= 600; ++i) {
        const long step = i + who;
        if (i % 40 == 0) {
          co_await self.when(write(object), [step](twins& both) {
            ++both.first;
            dawdle(8 * step);
            ++both.second;
          });
        }
        const long wanted = i / 40 * 16 - 15;  // so some readers park while they use the bias
        torn += co_await self.when(
            read(object), [wanted](const twins& both) { return both.second >= wanted; },
            [step](const twins& both) {
              const long first = both.first;
              dawdle(step);
              return first != both.second ? 1 : 0;
            });
      }
    });
    EXPECT_EQ(torn, 0);
    EXPECT_EQ(object.peek().second, 16 * 15);
  }
}

TEST_P(step_stress, a_barrier_on_one_object_or_two_releases_everyone_each_time) {
  constexpr long members = 24;
  backend runtime(placement::pinned(GetParam()));
  number arrivals(runtime);
  number other(runtime);
  std::atomic<long> early = 0;
  std::atomic<long> begun = 0;
  run_many(runtime, members, [&](activity_context self, int who) -> activity<> {
    for (long round = 1; round <= 120; ++round) {
      dawdle(round + who);
      ++begun;
      co_await self.when(write(arrivals), [](long& x) { ++x; });
      const auto all_here = [round](const long& x, const auto&...) { return x >= round * members; };
      if (who % 3 == 0) {
        co_await self.when(read(arrivals), all_here, [](const long&) {});
      } else if (who % 3 == 1) {
        co_await self.when(read(arrivals), read(other), all_here, [](auto&, auto&) {});
      } else {
        co_await self.when(read(arrivals), write(other), all_here, [](auto&, long& x) { ++x; });
      }
      if (begun < round * members) ++early;
    }
  });
  EXPECT_EQ(early, 0);
  EXPECT_EQ(other.peek(), 120 * members / 3);
}

TEST(equal_guards, are_tested_once_and_served_in_order) {
  constexpr int consumers = 2000;
  for (const bool two_objects : {false, true}) {
    backend runtime(placement::pinned(1));
    number stock(runtime);
    number sold(runtime);
    long tests = 0;
    std::vector<int> order;
    const auto in_stock = [&tests](const long& x, const auto&...) { return ++tests, x > 0; };
    run_many(runtime, consumers + 1, [&](activity_context self, int who) -> activity<> {
      for (int i = 0; who == consumers && i < consumers; ++i) {
        co_await self.when(write(stock), [](long& x) { ++x; });
        co_await self.yield();
      }
      if (who == consumers) co_return;
      if (two_objects) {
        co_await self.when(write(stock), write(sold), in_stock, [](long& x, long&) { --x; });
      } else {
        co_await self.when(write(stock), in_stock, [](long& x) { --x; });
      }
      order.push_back(who);
    });
    EXPECT_LE(tests, 4 * consumers);
    EXPECT_EQ(order.size(), std::size_t{consumers});
    EXPECT_TRUE(std::ranges::is_sorted(order));
  }
}

TEST(equal_guards, a_crowd_does_not_starve_a_different_guard) {
  backend runtime(placement::pinned(1));
  number stock(runtime);
  bool served = false;
  int produced = 0;
  const auto at_least = [](long least) { return [least](const long& x) { return x >= least; }; };
  run_many(runtime, 12, [&](activity_context self, int who) -> activity<> {
    if (who == 10) {
      co_await self.when(write(stock), at_least(2), [](long& x) { x = 0; });
      served = true;
      self.stop();
    }
    for (; who == 11 && produced < 1000; ++produced) {
      co_await self.when(write(stock), [](long& x) { x = 2; });
      co_await self.yield();
    }
    // NOLINTNEXTLINE(bugprone-infinite-loop): until the stop
    while (who < 10) co_await self.when(write(stock), at_least(1), [](long& x) { x = 0; });
    self.stop();
  });
  EXPECT_TRUE(served);
  EXPECT_LE(produced, 12);
}

}  // namespace
}  // namespace regatta::tasks::testing
