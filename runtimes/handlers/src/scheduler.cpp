#include "scheduler.hpp"

#include <stdexcept>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::handlers::detail {

class scheduler::run_guard {
 public:
  run_guard(std::atomic<mode>& current, mode wanted) : current_(current) {
    mode resting = mode::resting;
    if (!current_.compare_exchange_strong(resting, wanted)) {
      throw std::logic_error("the runtime is already running");
    }
  }
  run_guard(const run_guard&) = delete;
  run_guard& operator=(const run_guard&) = delete;
  ~run_guard() { current_.store(mode::resting); }

 private:
  std::atomic<mode>& current_;
};

scheduler::scheduler(const placement& where, const settings& chosen)
    : ordering_(enabled(chosen.ordering)),
      crew_(where),
      dozing_(where.workers()),
      lot(where.workers(), chosen.io) {
  for (std::size_t index = 0; index < where.workers(); ++index) {
    lanes.emplace_back(workers.emplace_back(*this, index, chosen), idle_lanes_, chosen.forks);
  }
}

void scheduler::run_clients(const std::function<void(worker&)>& spawn_first) {
  const run_guard running(mode_, mode::clients);
  stopping_.store(false);
  work_.store(workers.size());
  try {
    spawn_first(workers.front());
    crew_.run([this](std::size_t index) { workers[index].work(); });
  } catch (...) {
    abort(std::current_exception());
  }
  if (std::exchange(aborted_, false)) clear_away();
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

void scheduler::run_tasks(const std::function<void(lane&)>& root) {
  const run_guard running(mode_, mode::tasks);
  // The offers stand before the root starts, so that its first forks are real.
  for (std::size_t index = 1; index < lanes.size(); ++index) lanes[index].offer();
  fork whole;
  crew_.run([&](std::size_t index) {
    if (index != 0) return lanes[index].serve_until(whole);
    root(lanes.front());
    whole.state.store(fork::status::done);
    lot.wake_all();
  });
}

statistics scheduler::counts() const noexcept {
  statistics total;
  for (const worker& each : workers) {
    total.syncs += each.counts.syncs;
    total.syncs_elided += each.counts.syncs_elided;
    total.handoffs += each.counts.handoffs;
    total.steals += each.counts.steals;
    total.forks_real += each.counts.forks_real;
    total.forks_inline += lanes[each.index].forks() - each.counts.forks_real;
  }
  return total;
}

void scheduler::remove_work() noexcept {
  if (work_.fetch_sub(1) == 1) stop();
}

void scheduler::abort(std::exception_ptr error) noexcept {
  {
    const std::lock_guard lock(mutex_);
    aborted_ = true;
    if (!error_) error_ = std::move(error);
  }
  stop();
}

void scheduler::stop() noexcept {
  stopping_.store(true);
  lot.wake_all();
}

void scheduler::doze(const worker& sleeper) noexcept {
  std::atomic<bool>& flag = dozing_[sleeper.index];
  dozers_.fetch_add(1);
  flag.store(true);
  const auto has_work = [&] {
    if (ordering_ == fence::membarrier && workers.size() > 1) heavy_fence();
    for (worker& each : workers) {
      if (each.has_ready()) return true;
    }
    return stopping() || !flag.load();
  };
  lot.park(sleeper.index, has_work, [this] { report_deadlock(); });
  stop_dozing(sleeper.index);
}

bool scheduler::stop_dozing(std::size_t index) noexcept {
  if (!dozing_[index].load() || !dozing_[index].exchange(false)) return false;
  dozers_.fetch_sub(1);
  return true;
}

void scheduler::wake_dozer() noexcept {
  for (std::size_t index = 0; index < workers.size(); ++index) {
    if (!stop_dozing(index)) continue;
    lot.wake(index);
    return;
  }
}

void scheduler::report_deadlock() noexcept {
  if (stopping()) return;
  abort(std::make_exception_ptr(
      deadlock_error("deadlock: " + std::to_string(work_.load()) +
                     " client(s) wait for a query, a lock or a condition, and nothing can run")));
}

void scheduler::enrol(handler_core& handler) noexcept {
  const std::lock_guard lock(mutex_);
  handlers_.push_back(handler);
}

void scheduler::withdraw(handler_core& handler) noexcept {
  const std::lock_guard lock(mutex_);
  handlers_.remove(handler);
}

// Frames and calls go first: a handler that is still busy keeps its objects alive for them.
void scheduler::clear_away() noexcept {
  clients.for_each([](client_state& each) { each.root.reset(); });
  queues.for_each([](private_queue& each) { each.discard_calls(); });
  resident* dead = nullptr;
  {
    const std::lock_guard lock(mutex_);
    for (handler_core* each = handlers_.front(); each != nullptr; each = each->next) {
      each->reset(dead);
    }
  }
  handler_core::destroy(dead);
  for (worker& each : workers) each.clear();
  clients.clear();
  queues.clear();
  calls.clear();
}

}  // namespace regatta::handlers::detail
