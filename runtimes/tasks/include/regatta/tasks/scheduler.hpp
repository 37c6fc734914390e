#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/metric.hpp>
#include <regatta/core/outcome.hpp>
#include <regatta/tasks/context.hpp>
#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks {

using regatta::default_fence;
using regatta::fence;

struct settings {
  io_backend io = default_io_backend();
  fence ordering = default_fence();
  // Whether a step whose objects are free runs at once, inside its activity. If not, every step is
  // queued as a task, as in the paper.
  bool shortcut = true;
};

class scheduler {
 public:
  // Starts a thread for each worker but the first. Throws std::invalid_argument for settings that
  // this machine does not allow.
  explicit scheduler(const placement& where = placement::all(), const settings& chosen = {});

  // Runs `root(context)` with the calling thread as the first worker, and returns its result when
  // every task, activity, timer and connection has ended, or after `stop`. Rethrows the first
  // exception that nobody else waited for. Throws `deadlock_error` if only parked activities
  // remain.
  template <class Root>
  auto run(Root&& root) {
    outcome<std::remove_cvref_t<std::invoke_result_t<Root&, context&>>> result;
    pool_->run([&](detail::slot* top) { result.set_value(call(root, context(top))); });
    return result.take();
  }

  // Totals over all runs so far.
  std::vector<metric> metrics() const;

 private:
  std::unique_ptr<detail::pool> pool_;
};

}  // namespace regatta::tasks
