#include <regatta/stm/backend.hpp>

#include <gtest/gtest.h>

#include <functional>
#include <stdexcept>
#include <string>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(stm, regatta::stm::backend)
REGATTA_CONFORMANCE(stm_bloom_fifo, regatta::stm::backend, {{"sets", "bloom"}, {"queue", "fifo"}})

namespace regatta::stm::test {
namespace {

double metric_of(const backend& runtime, const std::string& name) {
  for (const metric& each : runtime.metrics()) {
    if (each.name == name) return each.value;
  }
  throw std::out_of_range("no metric " + name);
}

void fork_left(context here, int depth) {
  if (depth == 0) return;
  here.fork_join([depth](context c) { fork_left(c, depth - 1); }, [](context) {});
}

TEST(stm_backend, forks_beyond_the_bound_run_inline_and_are_counted) {
  backend runtime(placement::pinned(1), {{"forks", "3"}});
  runtime.run([](context here) { fork_left(here, 10); });
  EXPECT_EQ(metric_of(runtime, "forks_real"), 3);
  EXPECT_EQ(metric_of(runtime, "forks_inline"), 7);
}

TEST(stm_backend, each_step_is_one_commit_and_a_failed_one_leaves_no_write) {
  backend runtime(placement::pinned(1));
  backend::shared<int> number(runtime, 0);
  const std::function<activity<>(activity_context)> start =
      [&](activity_context self) -> activity<> {
    for (int i = 0; i < 5; ++i) co_await self.when(write(number), [](int& n) { ++n; });
    co_await self.when(write(number), [](int& n) {
      n = -1;
      throw std::domain_error("no");
    });
  };
  EXPECT_THROW(runtime.run_activities(start), std::domain_error);
  EXPECT_EQ(number.peek(), 5);
  EXPECT_EQ(metric_of(runtime, "commits"), 5);
  EXPECT_EQ(metric_of(runtime, "aborts"), 0);
  EXPECT_EQ(metric_of(runtime, "irrevocable"), 0);
}

}  // namespace
}  // namespace regatta::stm::test
