// `tasks` behind the common interface.
#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include <regatta/tasks/activity.hpp>
#include <regatta/tasks/scheduler.hpp>

namespace regatta::tasks {

class backend : public scheduler {
 public:
  using context = tasks::context;
  using activity_context = tasks::activity_context;

  template <class T>
  struct shared : tasks::shared<T> {
    explicit shared(backend& /*runtime*/, T value = T()) : tasks::shared<T>(std::move(value)) {}
  };

  static constexpr std::string_view name = "tasks";
  static constexpr std::string_view summary = "work-stealing tasks with permissions (Rafael, 2013)";

  static std::vector<option_spec> options() {
    return {fence_option(),
            io_option(),
            {"shortcut",
             "on",
             "whether a step on free objects runs inline, not as a queued task",
             {"on", "off"}}};
  }

  explicit backend(const placement& where, const option_values& given = {})
      : scheduler(where, settings_of(resolve_options(options(), given))) {}

  template <class Start>
  void run_activities(Start first) {
    run([&](context ctx) { start(ctx, std::move(first)); });
  }

 private:
  static settings settings_of(const option_values& resolved) {
    return {io_backend_of(resolved), fence_of(resolved), resolved.at("shortcut") == "on"};
  }
};

static_assert(event_runtime<backend>);

}  // namespace regatta::tasks
