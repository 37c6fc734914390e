#include <atomic>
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

TEST(handlers_scheduler, refuses_a_run_inside_a_run) {
  runtime workers(placement::pinned(2));
  const program nesting = [&](client) -> activity<> {
    run_all(workers, {});
    co_return;
  };
  EXPECT_THROW(run_all(workers, {nesting}), std::logic_error);
}

}  // namespace regatta::handlers::tests
