// The baseline on oneTBB.
#pragma once

#include <string_view>
#include <type_traits>
#include <vector>

#include <regatta/tbb/activity_context.hpp>
#include <regatta/tbb/context.hpp>
#include <regatta/tbb/detail/arena.hpp>

namespace regatta::tbb {

class backend {
 public:
  using context = tbb::context;
  using activity_context = tbb::activity_context;
  template <class T>
  using shared = lockable<detail::monitor, T>;

  static constexpr std::string_view name = "tbb";
  static constexpr std::string_view summary = "oneTBB: parallel_invoke, parallel_for and mutexes";
  static std::vector<option_spec> options() {
    return {{"group_context",
             "own",
             "a task_group_context for each fork, or one for the whole run",
             {"own", "shared"}},
            io_option()};
  }

  explicit backend(const placement& where, const option_values& given = {})
      : resolved_(resolve_options(options(), given)),
        arena_(where),
        dispatcher_(where.workers(), io_backend_of(resolved_)) {}

  template <class Root>
  auto run(Root&& root) {
    oneapi::tbb::task_group_context whole_run;
    context tasks(resolved_.at("group_context") == "shared" ? &whole_run : nullptr);
    outcome<std::remove_cvref_t<decltype(root(tasks))>> result;
    arena_.execute([&] { result.capture([&] { return root(tasks); }); });
    return result.take();
  }

  template <class Start>
  void run_activities(Start start) {
    arena_.execute([&] {
      dispatcher_.spawn(root_maker<activity_context>(start));
      dispatcher_.wait();
    });
  }

  std::vector<metric> metrics() const { return {}; }

 private:
  option_values resolved_;
  detail::arena arena_;
  detail::dispatcher dispatcher_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::tbb
