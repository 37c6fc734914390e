#include "scheduler.hpp"

#include <iostream>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>

#include "worker.hpp"

namespace regatta::stm::detail {

scheduler::scheduler(const placement& where, const settings& chosen)
    : queues(where.workers()),
      peers(where.workers()),
      tallies(where.workers()),
      output(chosen.output != nullptr ? *chosen.output : std::cout),
      balancer(where, chosen.io, fence::atomic) {
  for (std::size_t index = 0; index < where.workers(); ++index) {
    workers_.push_back(std::make_unique<worker>(*this, index, chosen));
  }
}

scheduler::~scheduler() = default;

void scheduler::run(event& first) {
  try {
    balancer.run([&](std::size_t index) { workers_[index]->serve(index == 0 ? &first : nullptr); });
  } catch (...) {  // the run has not begun
    first.release();
    throw;
  }
  const std::size_t waiting = drop_leftovers();
  const bool stuck = std::exchange(stuck_, false);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (stuck && waiting != 0) {
    throw deadlock_error("deadlock: nothing is left to change the variables that " +
                         std::to_string(waiting) + " event(s) wait for");
  }
}

// Returns their number. If all workers were stuck, all of them were waiting for a variable.
std::size_t scheduler::drop_leftovers() noexcept {
  event_list leftovers;
  waiters.wake_all(leftovers);
  for (const auto& each : workers_) each->collect_leftovers(leftovers);
  std::size_t dropped = 0;
  for (; !leftovers.empty(); ++dropped) {
    event& next = leftovers.pop();
    if (guard_group* group = record_of(next).group) leftovers.splice(group->followers);
    next.release();
  }
  return dropped;
}

statistics scheduler::counts() const noexcept {
  statistics total;
  for (const auto& each : workers_) each->add_counts(total);
  return total;
}

void scheduler::fail(std::exception_ptr error) noexcept {
  {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::move(error);
  }
  stop();
}

void scheduler::stop_stuck() noexcept {
  {
    const std::lock_guard lock(mutex_);
    stuck_ = true;
  }
  stop();
}

}  // namespace regatta::stm::detail
