#include <atomic>
#include <thread>

#include "fixture.hpp"

namespace regatta::handlers::tests {

// A long spine with a small subtree at each level.
long count_comb(unchecked_context tasks, int depth) {
  if (depth == 0) return 0;
  const auto [spine, tooth] =
      tasks.fork_join([depth](unchecked_context here) { return count_comb(here, depth - 1); },
                      [](unchecked_context here) {
                        std::atomic<long> leaves{0};
                        here.parallel_for({0, 8}, [&](unchecked_context, range) {
                          compute_for(std::chrono::microseconds(1));
                          ++leaves;
                        });
                        return leaves.load();
                      });
  return spine + tooth;
}

TEST(handlers_forks, each_runs_once_whether_it_is_stolen_or_taken_back) {
  for (const std::size_t count : {1, 2, 8, 64}) {
    for (const std::size_t bound : {1, 64}) {
      runtime workers(placement::pinned(count), {.forks = bound});
      for (int run = 0; run < 10; ++run) {
        EXPECT_EQ(workers.run_unchecked([](auto tasks) { return count_comb(tasks, 100); }), 800);
      }
      EXPECT_EQ(workers.counts().forks_real + workers.counts().forks_inline, 8000U);
    }
  }
}

// No piece ends before all have started, so none can wait for its forker to fork again.
TEST(handlers_forks, a_loop_with_a_piece_for_each_worker_reaches_them_all) {
  for (const std::size_t count : {2, 3, 8, 64}) {
    runtime workers(placement::pinned(count));
    for (int run = 0; run < 3; ++run) {
      std::atomic<std::size_t> started{0};
      workers.run_unchecked([&](unchecked_context tasks) {
        tasks.parallel_for({0, count}, [&](unchecked_context, range) {
          ++started;
          while (started < count) std::this_thread::yield();
        });
      });
    }
  }
}

// The first is taken back before the thief that it woke has arrived.
TEST(handlers_forks, a_long_one_after_a_short_one_is_stolen) {
  runtime workers(placement::pinned(2));
  for (int run = 0; run < 10; ++run) {
    std::atomic<int> started{0};
    const auto meet = [&](unchecked_context) {
      ++started;
      while (started < 2) std::this_thread::yield();
    };
    workers.run_unchecked([&](unchecked_context tasks) {
      tasks.fork_join([](unchecked_context) {}, [](unchecked_context) {});
      tasks.fork_join(meet, meet);
    });
    EXPECT_EQ(started, 2);
  }
}

}  // namespace regatta::handlers::tests
