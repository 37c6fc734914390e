#include "scheduler.hpp"

#include <algorithm>
#include <iostream>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>

#include "worker.hpp"

namespace regatta::stm::detail {

scheduler::scheduler(const placement& where, const settings& chosen)
    : queues(chosen.queue == queue_kind::fifo ? 1 : where.workers()),
      peers(where.workers()),
      output(chosen.output != nullptr ? *chosen.output : std::cout),
      lot(where.workers(), chosen.io),
      crew_(where) {
  for (std::size_t index = 0; index < where.workers(); ++index) {
    workers_.push_back(std::make_unique<worker>(*this, index, chosen));
  }
}

scheduler::~scheduler() = default;

void scheduler::run(event& first) {
  try {
    crew_.run([&](std::size_t index) { workers_[index]->serve(index == 0 ? &first : nullptr); });
  } catch (...) {  // the run has not begun
    first.release();
    throw;
  }
  const std::size_t waiting = drop_leftovers();
  stopping_.store(false);
  const bool ran_dry = std::exchange(ran_dry_, false);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (ran_dry && waiting != 0) {
    throw deadlock_error("deadlock: nothing is left to change the variables that " +
                         std::to_string(waiting) + " event(s) wait for");
  }
}

// Returns the number of events that were waiting for a variable.
std::size_t scheduler::drop_leftovers() noexcept {
  event_list leftovers;
  waiters.wake_all(leftovers);
  const std::size_t waiting = leftovers.size();
  for (event_queue& queue : queues) {
    while (event* ready = queue.pop()) leftovers.push(*ready);
  }
  for (const auto& each : workers_) each->hand_in(leftovers);
  leftovers.release_all();
  return waiting;
}

statistics scheduler::counts() const noexcept {
  statistics total;
  for (const auto& each : workers_) each->add_counts(total);
  return total;
}

void scheduler::stop() noexcept {
  stopping_.store(true);
  lot.wake_all();
}

void scheduler::fail(std::exception_ptr error) noexcept {
  {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::move(error);
  }
  stop();
}

void scheduler::run_dry() noexcept {
  {
    const std::lock_guard lock(mutex_);
    ran_dry_ = true;
  }
  stop();
}

bool scheduler::any_queued() noexcept {
  return std::any_of(queues.begin(), queues.end(), [](event_queue& each) { return !each.empty(); });
}

}  // namespace regatta::stm::detail
