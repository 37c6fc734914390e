#include <map>

#include "conformance/suite.hpp"
#include "fixture.hpp"

namespace regatta::handlers::tests {

REGATTA_CONFORMANCE(handlers_all, backend)
REGATTA_CONFORMANCE(handlers_none, backend, {{"opt", "none"}, {"forks", "1"}})
REGATTA_CONFORMANCE(handlers_no_shortcut, backend, {{"shortcut", "off"}})
#ifndef __SANITIZE_THREAD__  // too slow there, and made of the mechanisms of those above
REGATTA_CONFORMANCE(handlers_dynamic, backend, {{"opt", "dynamic"}})
REGATTA_CONFORMANCE(handlers_qoq, backend, {{"opt", "qoq"}})
#endif

std::map<std::string, double> metrics_of(const backend& adapter) {
  std::map<std::string, double> named;
  for (const metric& each : adapter.metrics()) named[each.name] = each.value;
  return named;
}

std::map<std::string, double> metrics_after_a_loop(const char* bound) {
  backend adapter(placement::pinned(2), {{"forks", bound}});
  adapter.run([](backend::context tasks) {
    tasks.parallel_for({0, 1000}, [](backend::context, range) {});
  });
  return metrics_of(adapter);
}

TEST(handlers_backend, counts_every_fork_as_real_or_inline) {
  const auto metrics = metrics_after_a_loop("64");
  EXPECT_GE(metrics.at("forks_real"), 1);
  EXPECT_EQ(metrics.at("forks_real") + metrics.at("forks_inline"), 999);
}

TEST(handlers_backend, runs_every_fork_inline_with_a_bound_of_zero) {
  const auto metrics = metrics_after_a_loop("0");
  EXPECT_EQ(metrics.at("forks_real"), 0);
  EXPECT_EQ(metrics.at("forks_inline"), 999);
}

// 1000 steps on one object, 100 on two, and one that has to wait.
std::map<std::string, double> metrics_after_steps(const char* shortcut) {
  backend adapter(placement::pinned(1), {{"shortcut", shortcut}});
  const number x(adapter.native()), y(adapter.native());
  const program waiter = [&](client self) -> activity<> {
    co_await self.query(x, reaches{1000}, value_now());
  };
  const program stepper = [&](client self) -> activity<> {
    for (int i = 0; i < 1000; ++i) co_await self.query(x, plus());
    for (int i = 0; i < 100; ++i) co_await self.query(x, y, [](long& a, long& b) { b = a; });
  };
  run_all(adapter.native(), {waiter, stepper});
  return metrics_of(adapter);
}

TEST(handlers_backend, counts_steps_that_run_inline_as_shortcuts_and_not_as_handoffs) {
  const auto metrics = metrics_after_steps("on");
  EXPECT_EQ(metrics.at("steps"), 1101);
  EXPECT_EQ(metrics.at("steps_shortcut"), 1101);
  EXPECT_EQ(metrics.at("syncs"), 0);
  EXPECT_EQ(metrics.at("handoffs"), 0);
}

TEST(handlers_backend, syncs_with_every_handler_of_every_step_without_the_shortcut) {
  const auto metrics = metrics_after_steps("off");
  EXPECT_EQ(metrics.at("steps"), 1101);
  EXPECT_EQ(metrics.at("steps_shortcut"), 0);
  EXPECT_EQ(metrics.at("syncs"), 1201);
  EXPECT_EQ(metrics.at("syncs_elided"), 0);
  // One sync is behind the block that has waited, which ends it without the handler.
  EXPECT_EQ(metrics.at("handoffs"), 1200);
}

TEST(handlers_backend, an_empty_run_wakes_nobody) {
  backend adapter(placement::pinned(8));
  adapter.run([](backend::context) {});
  adapter.run_activities([](activity_context) -> activity<> { co_return; });
  EXPECT_EQ(metrics_of(adapter).at("wakeups"), 0);
  EXPECT_EQ(metrics_of(adapter).at("heavy_fences"), 0);
}

TEST(handlers_backend, refuses_an_unknown_optimisation) {
  EXPECT_THROW(backend(placement::pinned(1), {{"opt", "fast"}}), std::invalid_argument);
}

}  // namespace regatta::handlers::tests
