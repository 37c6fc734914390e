// The checks that every runtime passes: with one worker, with one on each core, and with eight.
//
//   REGATTA_CONFORMANCE(stm_bloom, regatta::stm::backend, {{"sets", "bloom"}})
#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <utility>

#include "conformance/check.hpp"
#include "conformance/endings.hpp"
#include "conformance/events.hpp"
#include "conformance/forks.hpp"
#include "conformance/steps.hpp"
#include "conformance/timers.hpp"

namespace regatta::conformance {

inline void register_check(const std::string& suite, const char* name, std::function<void()> body) {
  struct fixture : testing::Test {
    explicit fixture(std::function<void()> what) : body(std::move(what)) {}
    void TestBody() override { body(); }
    std::function<void()> body;
  };
  testing::RegisterTest(suite.c_str(), name, nullptr, nullptr, __FILE__, __LINE__,
                        [body = std::move(body)]() -> testing::Test* { return new fixture(body); });
}

template <task_runtime R>
check_list<R> all_checks() {
  check_list<R> all = fork_checks<R>::list();
  const auto add = [&](const check_list<R>& more) {
    all.insert(all.end(), more.begin(), more.end());
  };
  if constexpr (activity_runtime<R>) {
    add(step_checks<R>::list());
    add(ending_checks<R>::list());
  }
  if constexpr (event_runtime<R>) {
    add(timer_checks<R>::list());
  }
  return all;
}

template <task_runtime R>
void register_checks(const std::string& label, const check_list<R>& checks,
                     const option_values& options) {
  const std::pair<const char*, placement> crews[] = {{"one_worker", placement::pinned(1)},
                                                     {"all_cores", placement::all()},
                                                     {"eight_workers", placement::pinned(8)}};
  for (const auto& workers : crews) {
    for (const check<R>& each : checks) {
      register_check(label + "_" + workers.first, each.name,
                     [where = workers.second, options, body = each.body] {
                       R runtime(where, options);
                       body(runtime);
                     });
    }
  }
}

// Sockets are checked on each back end that is available, unless `options` chooses one.
template <task_runtime R>
bool register_suite(const std::string& label, const option_values& options = {}) {
  register_checks(label, all_checks<R>(), options);
  if constexpr (event_runtime<R>) {
    register_checks(label, socket_checks<R>::list(), options);
    const option_values defaults = resolve_options(R::options(), {});
    if (!options.contains("io") && defaults.contains("io") && defaults.at("io") != "epoll") {
      option_values on_epoll = options;
      on_epoll["io"] = "epoll";
      register_checks(label + "_epoll", socket_checks<R>::list(), on_epoll);
    }
  }
  return true;
}

}  // namespace regatta::conformance

#define REGATTA_CONFORMANCE(label, runtime, ...) \
  const bool label##_conformance_registered =    \
      regatta::conformance::register_suite<runtime>(#label __VA_OPT__(, ) __VA_ARGS__);
