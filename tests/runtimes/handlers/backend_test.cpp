#include <map>

#include "conformance/suite.hpp"
#include "fixture.hpp"

namespace regatta::handlers::tests {

REGATTA_CONFORMANCE(handlers_all, backend)
REGATTA_CONFORMANCE(handlers_none, backend, {{"opt", "none"}, {"forks", "1"}})
#ifndef __SANITIZE_THREAD__  // too slow there, and made of the mechanisms of the two above
REGATTA_CONFORMANCE(handlers_dynamic, backend, {{"opt", "dynamic"}})
REGATTA_CONFORMANCE(handlers_qoq, backend, {{"opt", "qoq"}})
#endif

std::map<std::string, double> metrics_after_a_loop(const char* bound) {
  backend adapter(placement::pinned(2), {{"forks", bound}});
  adapter.run([](backend::context tasks) {
    tasks.parallel_for({0, 1000}, [](backend::context, range) {});
  });
  std::map<std::string, double> named;
  for (const metric& each : adapter.metrics()) named[each.name] = each.value;
  return named;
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

TEST(handlers_backend, refuses_an_unknown_optimisation) {
  EXPECT_THROW(backend(placement::pinned(1), {{"opt", "fast"}}), std::invalid_argument);
}

}  // namespace regatta::handlers::tests
