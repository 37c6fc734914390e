#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include <regatta/core/placement.hpp>
#include <regatta/core/task_runtime.hpp>
#include <regatta/threads/detail/job.hpp>
#include <regatta/threads/settings.hpp>

namespace regatta::threads {

// The OS threads on which tasks run: one for each worker of the placement, and more that stand in
// for tasks that block.
class pool {
 public:
  explicit pool(const placement& where = placement::all(), const settings& chosen = {});
  ~pool();

  // Runs `root()` as a task on the calling thread, and returns its result when all tasks have
  // ended. An exception that leaves `root` or a detached task cancels the run and is rethrown.
  template <class Root>
  auto run(Root&& root) {
    std::optional<value_of<Root>> result;
    run_root([&] { result.emplace(call(root)); });
    if constexpr (!std::is_void_v<std::invoke_result_t<Root&>>) return std::move(*result);
  }

  std::size_t workers() const noexcept;
  // Over all runs so far. Call it between runs.
  statistics totals() const noexcept;

 private:
  void run_root(const std::function<void()>& root);

  std::unique_ptr<detail::scheduler> scheduler_;
};

}  // namespace regatta::threads
