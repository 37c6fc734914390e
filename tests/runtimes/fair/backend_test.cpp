#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <deque>
#include <random>
#include <string>
#include <thread>

#include <regatta/fair/backend.hpp>

#include "conformance/cast.hpp"
#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(fair_optim, regatta::fair::backend)
REGATTA_CONFORMANCE(fair_replace, regatta::fair::backend, {{"engine", "replace"}})

namespace regatta::fair {
namespace {

double metric_of(const backend& runtime, const std::string& name) {
  for (const metric& each : runtime.metrics()) {
    if (each.name == name) return each.value;
  }
  return -1;
}

void fork_to_depth(fork_context tasks, int depth) {
  if (depth == 0) return;
  const auto branch = [depth](fork_context next) { fork_to_depth(next, depth - 1); };
  tasks.fork_join(branch, branch);
}

// Holds its scheduler long enough for an idle one to take what has not started.
void dawdle() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

TEST(fair_backend, forks_past_the_bound_run_inline_and_are_counted) {
  for (const auto& [bound, real] : {std::pair{"0", 0}, {"1", 10}, {"10", 1023}}) {
    backend runtime(placement::pinned(1), {{"forks", bound}});
    runtime.run([](fork_context tasks) { fork_to_depth(tasks, 10); });
    EXPECT_EQ(metric_of(runtime, "forks_real"), real);
    EXPECT_EQ(metric_of(runtime, "forks_inline"), 1023 - real);
  }
}

TEST(fair_backend, a_stop_from_the_destructor_of_a_sleeper_does_not_stop_the_next_run) {
  struct stopper {
    activity_context self;
    ~stopper() { self.stop(); }
  };
  backend runtime(placement::pinned(1));
  runtime.run_activities([](activity_context self) -> activity<> {
    self.spawn([](activity_context other) -> activity<> {
      other.stop();
      co_return;
    });
    const stopper guard{self};
    co_await self.sleep_until(clock::now() + std::chrono::hours(1));
  });
  bool ran = false;
  runtime.run_activities([&](activity_context) -> activity<> {
    ran = true;
    co_return;
  });
  EXPECT_TRUE(ran);
}

TEST(fair_backend, activities_that_compute_after_a_step_are_spread) {
  backend runtime(placement::pinned(2));
  shared<backend, int> arrived(runtime, 0);
  std::atomic<bool> spread{false};
  std::atomic<std::thread::id> first;
  const auto worker = [&](activity_context self) -> activity<> {
    co_await self.when(write(arrived), [&](int& count) { ++count; });
    co_await self.when(
        read(arrived), [](int count) { return count == 4; }, [](int) {});
    for (int round = 0; round < 5000 && !spread; ++round, co_await self.yield()) {
      std::thread::id none;
      if (!first.compare_exchange_strong(none, std::this_thread::get_id())) {
        spread = spread || none != std::this_thread::get_id();
      }
      dawdle();
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    for (int i = 0; i < 4; ++i) self.spawn(worker);
    co_return;
  });
  EXPECT_TRUE(spread);
}

TEST(fair_backend, parked_steps_that_keep_enabling_each_other_starve_nobody) {
  constexpr int enough = 100'000;
  backend runtime(placement::pinned(1));
  shared<backend, int> count(runtime, -1);
  const auto player = [&](activity_context self, int seat) -> activity<> {
    for (;;) {
      co_await self.when(
          write(count), [seat](int now) { return now % 3 == seat && now < enough; },
          [](int& now) { ++now; });
    }
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    for (const int seat : {0, 1, 2}) {
      self.spawn([&, seat](activity_context born) { return player(born, seat); });
    }
    for (int i = 0; i < 2; ++i) co_await self.yield();
    co_await self.when(write(count), [](int& now) { now = 0; });
    for (int i = 0; i < 2; ++i) co_await self.yield();
    self.stop();
  });
  EXPECT_GT(count.peek(), 0);
  EXPECT_LT(count.peek(), enough);
}

// A sleeper leaves its scheduler. These link again in another order, and some in the same instant.
TEST(fair_backend, an_activity_that_links_again_has_its_old_place_on_both_engines) {
  for (const char* const kind : {"optim", "replace"}) {
    backend runtime(placement::pinned(1), {{"engine", kind}});
    int awake = 0;
    std::string turns;
    conformance::run_cast(runtime, 6, [&](activity_context self, int index) -> activity<> {
      if (index % 3 != 2) co_await self.sleep_for(std::chrono::microseconds(600 - 100 * index));
      if (index == 5) dawdle();
      ++awake;
      while (awake < 6) co_await self.yield();  // NOLINT(bugprone-infinite-loop): the others count
      for (int i = 0; i < 4; ++i, co_await self.yield()) turns += std::to_string(index);
    });
    EXPECT_NE(turns.find("012345012345"), std::string::npos) << kind << ": " << turns;
  }
}

// The slow starts spread the activities, and the token would then move a thread at every step.
TEST(fair_backend, parked_steps_follow_their_objects_and_talkers_end_up_together) {
  constexpr std::size_t seats = 12;
  constexpr int laps = 500;
  backend runtime(placement::pinned(4));
  for (int round = 0; round < 5; ++round) {
    std::deque<shared<backend, int>> tokens;
    for (std::size_t i = 0; i < seats; ++i) tokens.emplace_back(runtime, 0);
    const double before = metric_of(runtime, "handoffs");
    const auto player = [&](activity_context self, std::size_t seat) -> activity<> {
      dawdle();
      auto& own = tokens[seat];
      if (seat == 0) co_await self.when(write(own), [](int& held) { held = 1; });
      for (int lap = 0; lap < laps; ++lap) {
        co_await self.when(
            read(own), [](int held) { return held != 0; }, [](int) {});
        co_await self.when(write(own), write(tokens[(seat + 1) % seats]),
                           [](int& from, int& to) { to = std::exchange(from, 0) + 1; });
      }
    };
    runtime.run_activities([&](activity_context self) -> activity<> {
      for (std::size_t seat = 0; seat < seats; ++seat) {
        self.spawn([&, seat](activity_context born) { return player(born, seat); });
      }
      co_return;
    });
    EXPECT_EQ(tokens[0].peek(), 1 + seats * laps);
    EXPECT_LT(metric_of(runtime, "handoffs") - before, seats * laps / 2);
  }
}

}  // namespace
}  // namespace regatta::fair
