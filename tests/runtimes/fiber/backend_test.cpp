#include <gtest/gtest.h>

#include <atomic>
#include <string>
#include <thread>

#include <regatta/fiber/backend.hpp>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(fiber, regatta::fiber::backend)

namespace regatta::fiber {
namespace {

int count_leaves(context tasks, int depth) {
  if (depth == 0) return 1;
  const auto half = [depth](context inner) { return count_leaves(inner, depth - 1); };
  const auto [left, right] = tasks.fork_join(half, half);
  return left + right;
}

double counter(const backend& runtime, const std::string& name) {
  for (const metric& each : runtime.metrics()) {
    if (each.name == name) return each.value;
  }
  return -1;
}

TEST(fiber_forks, each_is_counted_once_as_real_or_inline) {
  for (const std::size_t workers : {2, 1, 5}) {
    backend runtime(placement::pinned(workers));
    EXPECT_EQ(runtime.run([](context tasks) { return count_leaves(tasks, 16); }), 65536);
    EXPECT_GT(counter(runtime, "forks_real"), 0);
    EXPECT_GT(counter(runtime, "forks_inline"), 0);
    EXPECT_EQ(counter(runtime, "forks_real") + counter(runtime, "forks_inline"), 65535);
  }
}

void descend(context tasks, int depth) {
  if (depth > 0) tasks.fork_join([depth](context in) { descend(in, depth - 1); }, [](context) {});
}

TEST(fiber_forks, no_more_than_the_bound_are_outstanding) {
  for (const int bound : {0, 7}) {
    backend runtime(placement::pinned(2), {{"forks", std::to_string(bound)}});
    runtime.run([](context tasks) { descend(tasks, 100); });
    EXPECT_EQ(counter(runtime, "forks_real"), 2 * bound);
  }
}

TEST(fiber_forks, a_sleeping_worker_steals_from_one_inside_a_long_leaf) {
  backend runtime(placement::pinned(2));
  std::atomic<bool> stolen{false};
  runtime.run([&](context tasks) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    tasks.fork_join(
        [&](context) {
          while (!stolen) std::this_thread::yield();
        },
        [&](context) { stolen = true; });
  });
  EXPECT_GE(counter(runtime, "steals"), 1);
}

TEST(fiber_activities, more_can_be_parked_than_linux_allows_guard_pages) {
  constexpr int crowd = 34'000;
  backend runtime(placement::pinned(2), {{"stack_kib", "32"}});
  shared<backend, bool> open(runtime, false);
  std::atomic<int> passed{0};
  const auto visitor = [&](activity_context self) -> activity<> {
    co_await self.when(
        read(open), [](bool is_open) { return is_open; }, [](bool) {});
    ++passed;
  };
  runtime.run_activities([&](activity_context self) -> activity<> {
    for (int i = 0; i < crowd; ++i) self.spawn(visitor);
    co_await self.when(write(open), [](bool& is_open) { is_open = true; });
  });
  EXPECT_EQ(passed, crowd);
}

}  // namespace
}  // namespace regatta::fiber
