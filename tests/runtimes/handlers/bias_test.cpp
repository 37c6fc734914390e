// A handler that only one worker queries becomes biased to it, until another use revokes that.
#include <atomic>
#include <memory>
#include <optional>
#include <thread>

#include "fixture.hpp"

namespace regatta::handlers::tests {

constexpr long long_streak = 5000;

activity<> query_often(client self, const number& target) {
  for (long i = 0; i < long_streak; ++i) co_await self.query(target, plus());
}

void mix_streaks_with_other_blocks(std::size_t count, fence ordering) {
  runtime workers(placement::pinned(count), {.ordering = ordering});
  const number x(workers);
  const number y(workers);
  constexpr long rounds = 6;
  const program mixed = [&](client self) -> activity<> {
    for (long round = 1; round <= rounds; ++round) {
      // Looks like computing, so that the other clients are stolen.
      std::this_thread::sleep_for(std::chrono::microseconds(200));
      co_await query_often(self, x);
      co_await self.separate(x, logs<plus>());
      co_await self.query(x, y, [](long& a, long& b) { ++a, ++b; });
      co_await self.query(x, reaches{round * long_streak}, value_now());
    }
  };
  const program waiter = [&](client self) -> activity<> {
    for (long bound = 0; bound < 4 * rounds * long_streak; bound += 1000) {
      co_await self.query(x, reaches{bound}, value_now());
    }
  };
  run_all(workers, {waiter, mixed, mixed, mixed, mixed});
  EXPECT_EQ(workers.inspect(x), 4 * rounds * (long_streak + 2));
  EXPECT_EQ(workers.inspect(y), 4 * rounds);
}

TEST(handlers_bias, streaks_calls_and_blocks_on_two_handlers_lose_nothing) {
  for (const std::size_t count : {1, 2, 8, 64}) {
    mix_streaks_with_other_blocks(count, fence::atomic);
    if (default_fence() != fence::atomic) mix_streaks_with_other_blocks(count, default_fence());
  }
}

// The query ends only once the call has been logged, so a reservation that waited would hang.
TEST(handlers_bias, logging_a_call_does_not_wait_for_a_biased_query) {
  runtime workers(placement::pinned(2));
  const number x(workers);
  std::atomic<bool> querying = false;
  std::atomic<bool> logged = false;
  const program caller = [&](client self) -> activity<> {
    while (!querying) co_await self.yield();
    co_await self.separate(x, logs<plus>());
    logged = true;
  };
  const program holder = [&](client self) -> activity<> {
    co_await query_often(self, x);
    self.spawn(std::cref(caller));
    co_await self.query(x, [&](long& value) {
      querying = true;
      while (!logged) std::this_thread::yield();
      value = 0;
    });
  };
  run_all(workers, {holder});
  EXPECT_EQ(workers.inspect(x), 1);
}

TEST(handlers_bias, a_query_may_drop_the_last_reference_to_a_neighbour) {
  runtime workers(placement::pinned(1));
  const handler home(workers);
  const number x(home);
  const auto token = std::make_shared<int>();
  std::optional<object<std::shared_ptr<int>>> neighbour(std::in_place, home, token);
  run_all(workers, {[&](client self) -> activity<> {
            co_await query_often(self, x);
            co_await self.query(x, [&](long) { neighbour.reset(); });
            EXPECT_EQ(token.use_count(), 1);
          }});
}

}  // namespace regatta::handlers::tests
