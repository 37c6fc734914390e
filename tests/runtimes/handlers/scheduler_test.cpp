#include "scheduler.hpp"

#include <atomic>
#include <optional>
#include <thread>

#include "fixture.hpp"

namespace regatta::handlers::tests {

TEST(handlers_scheduler, calls_on_different_handlers_run_beside_each_other_and_their_client) {
  runtime workers(placement::pinned(3));
  const number x(workers), y(workers);
  std::atomic<int> arrived{0};
  const auto meet = [&](long& seen) noexcept {
    ++arrived;
    while (arrived < 3) std::this_thread::yield();
    seen = arrived;
  };
  long seen_by_client = 0;
  run_all(workers, {[&](client self) -> activity<> {
            co_await self.sleep_for(std::chrono::milliseconds(5));  // until all workers sleep
            co_await self.separate(x, logs<decltype(meet)>{meet});
            co_await self.separate(y, logs<decltype(meet)>{meet});
            meet(seen_by_client);
          }});
  EXPECT_EQ(workers.inspect(x) + workers.inspect(y) + seen_by_client, 9);
}

TEST(handlers_scheduler, clients_that_only_communicate_spread_in_the_end) {
  runtime workers(placement::pinned(2));
  std::atomic<bool> spread{false};
  const auto first = std::this_thread::get_id();
  const program talker = [&](client self) -> activity<> {
    const number own(workers);
    const auto look = [&](long&) {
      // Through a pointer, since the compiler takes the thread of a coroutine for a constant.
      static std::thread::id (*volatile const current)() = [] {
        return std::this_thread::get_id();
      };
      if (current() != first) spread = true;
    };
    while (!spread) co_await self.query(own, look);
  };
  run_all(workers, {talker, talker});
  EXPECT_GE(workers.counts().steals, 1U);
}

TEST(handlers_scheduler, a_block_that_never_ends_lets_others_run) {
  under(every_option, [](runtime& workers) {
    const number x(workers);
    std::atomic<bool> running{false}, enough{false};
    const single_body endless = [&](held_number& held) -> activity<> {
      running = true;
      while (!enough) {
        held.call(plus());
        co_await held.sync();
      }
    };
    const program other = [&](client self) -> activity<> {
      while (!running) co_await self.yield();
      enough = true;
    };
    run_all(workers, {[&](client self) { return block_on(self, x, endless); }, other});
    EXPECT_TRUE(enough);
  });
}

// Phases of computing spread the clients and phases of talking gather them, while records of calls
// and clients flow between the workers' pools. The clients end before their last calls have run.
TEST(handlers_scheduler, a_run_ends_only_after_every_call_however_the_work_moves) {
  for (const std::size_t count : {1, 2, 8, 64}) {
    runtime workers(placement::pinned(count));
    const number total(workers);
    const program child = [&](client self) -> activity<> {
      const number own(workers);
      compute_for(std::chrono::microseconds(50));
      for (int i = 0; i < 100; ++i) co_await self.query(own, plus());
      co_await self.separate(total, [](held_number& held) {
        for (int i = 0; i < 100; ++i) held.call(plus());
      });
    };
    for (long run = 1; run <= 5; ++run) {
      run_all(workers, std::vector<program>(40, child));
      EXPECT_EQ(workers.inspect(total), run * 4000);
    }
  }
}

// While the query waited for its worker it would hold both handlers.
TEST(handlers_scheduler, a_synced_query_on_two_handlers_runs_before_the_queued_clients) {
  runtime workers(placement::pinned(1));
  const number x(workers), y(workers);
  long yields = 0, yields_at_release = -1, yields_at_query = -2;
  const single_body hold = [&](held_number& held) -> activity<> {
    co_await held.sync();
    while (yields == 0) {
      held.call(plus());
      co_await held.sync();
    }
    yields_at_release = yields;
  };
  const program querier = [&](client self) -> activity<> {
    co_await self.query(x, y, [&](long, long) { yields_at_query = yields; });
  };
  const program bystander = [&](client self) -> activity<> {
    while (++yields, yields_at_query < 0) co_await self.yield();
  };
  run_all(workers, {[&](client self) { return block_on(self, x, hold); }, querier, bystander});
  EXPECT_EQ(yields_at_query, yields_at_release);
}

// Each worker lists the handlers that it makes, and a run that is cut short resets them all.
TEST(handlers_scheduler, handlers_made_on_any_worker_are_usable_after_a_deadlock) {
  for (const std::size_t count : {1, 2, 8, 64}) {
    runtime workers(placement::pinned(count));
    std::vector<std::optional<number>> made(64);
    std::vector<program> makers, users;
    for (std::optional<number>& slot : made) {
      makers.emplace_back([&](client self) -> activity<> {
        compute_for(std::chrono::microseconds(100));
        const number& own = slot.emplace(workers);
        co_await self.query(own, reaches{1}, plus{100});
      });
      users.emplace_back([&](client self) -> activity<> { co_await self.query(*slot, plus()); });
    }
    EXPECT_THROW(run_all(workers, makers), deadlock_error);
    run_all(workers, users);
    for (const std::optional<number>& slot : made) EXPECT_EQ(workers.inspect(*slot), 1);
  }
}

TEST(handlers_scheduler, a_query_is_a_conflict_if_the_last_came_from_another_worker) {
  detail::scheduler owner(placement::pinned(2), {});
  detail::handler_core home(owner);
  for (const std::size_t index : {0, 0, 1, 1, 1, 0, 1}) {
    ASSERT_TRUE(home.try_take());
    home.release_or_bias(owner.workers[index], true);
  }
  EXPECT_EQ(owner.balancer.signals_of(0).progress.conflicts(), 1U);
  EXPECT_EQ(owner.balancer.signals_of(1).progress.conflicts(), 2U);
}

TEST(handlers_scheduler, a_streak_of_queries_biases_a_handler_until_another_worker_reserves_it) {
  detail::scheduler owner(placement::pinned(2), {});
  detail::handler_core home(owner);
  detail::worker& first = owner.workers[0];
  detail::worker& second = owner.workers[1];
  for (int query = 0; query < 64; ++query) {
    ASSERT_FALSE(home.enter_biased(first));
    ASSERT_TRUE(home.try_take());
    home.release_or_bias(first, true);
  }
  EXPECT_FALSE(home.enter_biased(second));
  ASSERT_TRUE(home.enter_biased(first));
  home.leave_biased(first, true);
  home.reserve(detail::private_queue::open(home, second), second);
  EXPECT_FALSE(home.enter_biased(first));
}

// Each block that ends makes the next one ready on the same worker, where the timer is pending.
TEST(handlers_scheduler, a_line_of_blocks_on_two_handlers_does_not_starve_a_timer) {
  runtime workers(placement::pinned(2));
  const number x(workers), y(workers);
  std::atomic<int> ticks = 0;
  std::vector<program> programs(2, [&](client self) -> activity<> {
    for (int i = 0; i < 3; ++i, ++ticks) {
      co_await self.sleep_until(clock::now() + std::chrono::milliseconds(5));
    }
  });
  programs.resize(66, [&](client self) -> activity<> {
    while (ticks < 6) {
      co_await self.query(x, y, [](long&, long&) { compute_for(std::chrono::microseconds(100)); });
    }
  });
  run_all(workers, programs);
  EXPECT_EQ(ticks, 6);
}

TEST(handlers_scheduler, refuses_a_run_inside_a_run) {
  runtime workers(placement::pinned(2));
  const program nesting = [&](client) -> activity<> {
    run_all(workers, {});
    co_return;
  };
  EXPECT_THROW(run_all(workers, {nesting}), std::logic_error);
}

}  // namespace regatta::handlers::tests
