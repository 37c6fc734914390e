#include <gtest/gtest.h>

#include "signals.hpp"

namespace regatta::threads {
namespace {

long count_nodes(int depth, int side_depth) {
  if (depth == 0) return 1;
  const auto [below, beside] = unchecked_fork_join(
      [=] { return count_nodes(depth - 1, side_depth); },
      [=] { return side_depth == 0 ? 0 : count_nodes(side_depth, side_depth - 1); });
  return 1 + below + beside;
}

TEST(threads_fork_join, deep_recursion_ends_and_starts_no_thread) {
  const long expected = count_nodes(2000, 4);  // outside a pool every fork is inline
  for (const int room : {0, 4, 1'000'000}) {
    for (const std::size_t workers : {1, 2, 8}) {
      pool threads(placement::pinned(workers), {.queued_forks = room});
      EXPECT_EQ(threads.run([] { return count_nodes(2000, 4); }), expected);
      const statistics totals = threads.totals();
      EXPECT_EQ(totals.threads_started, workers - 1);
      EXPECT_EQ(totals.forks_real + totals.forks_inline, 2000U * 65);
      EXPECT_EQ(totals.forks_real == 0, room == 0);
      if (workers == 1) {
        EXPECT_EQ(totals.forks_inline == 0, room == 1'000'000);
      }
    }
  }
}

TEST(threads_fork_join, a_sleeping_joiner_helps_with_the_forks_of_its_fork) {
  std::atomic<bool> taken{false};
  std::atomic<bool> helped{false};
  pool(placement::pinned(2)).run([&] {
    unchecked_fork_join([&] { await_flag(taken); },
                        [&] {
                          taken = true;
                          std::this_thread::sleep_for(std::chrono::milliseconds(10));
                          unchecked_fork_join([&] { await_flag(helped); }, [&] { helped = true; });
                        });
  });
  EXPECT_TRUE(helped);
}

}  // namespace
}  // namespace regatta::threads
