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
    : balancer(where, chosen.io, chosen.ordering), handlers(where.workers()) {
  for (std::size_t index = 0; index < where.workers(); ++index) {
    fork_workers.emplace_back(workers.emplace_back(*this, index, chosen), chosen.forks);
  }
  for (worker& each : workers) {
    for (const std::size_t other : balancer.victims_of(each.index)) {
      each.queues.add_neighbour(workers[other].queues);
      each.calls.add_neighbour(workers[other].calls);
      each.clients.add_neighbour(workers[other].clients);
    }
  }
}

void scheduler::run_clients(const std::function<void(worker&)>& spawn_first) {
  const run_guard running(mode_, mode::clients);
  for (worker& each : workers) each.tally.reset();
  try {
    spawn_first(workers.front());
    balancer.run([this](std::size_t index) {
      handler_registry::use_shard_of(index);
      workers[index].run_jobs();
    });
  } catch (...) {
    abort(std::current_exception());
  }
  if (std::exchange(aborted_, false)) clear_away();
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

void scheduler::run_tasks(const std::function<void(fork_worker&)>& root) {
  const run_guard running(mode_, mode::tasks);
  balancer.run([&](std::size_t index) {
    handler_registry::use_shard_of(index);
    // Workers that have not joined the run cannot ask for forks.
    fork_workers[index].request();
    index == 0 ? root(fork_workers[index]) : fork_workers[index].serve();
  });
}

statistics scheduler::counts() const noexcept {
  statistics total;
  for (const worker& each : workers) {
    total.syncs += each.counts.syncs;
    total.syncs_elided += each.counts.syncs_elided + each.immediate_queries();
    total.handoffs += each.counts.handoffs;
    total.steals += each.counts.steals;
    total.steps += each.counts.steps + each.immediate_queries();
    total.steps_shortcut += each.counts.steps_shortcut + each.immediate_queries();
  }
  for (const fork_worker& each : fork_workers) {
    total.forks_real += each.real_forks();
    total.forks_inline += each.forks() - each.real_forks();
  }
  return total;
}

// A worker that is still busy will come here itself, so most calls read only a neighbour or two.
void scheduler::stop_if_complete(std::size_t idle_worker) noexcept {
  for (const std::size_t other : balancer.victims_of(idle_worker)) {
    if (workers[other].tally.busy.load()) return;
  }
  if (unfinished_work() == 0) balancer.stop();
}

// It may count too much while workers run, and never too little; see `work_tally`.
std::uint64_t scheduler::unfinished_work() const noexcept {
  std::uint64_t ended = 0;
  for (const worker& each : workers) ended += each.tally.ended();
  std::uint64_t begun = 0;
  for (const worker& each : workers) begun += each.tally.begun();
  return begun - ended;
}

void scheduler::abort(std::exception_ptr error) noexcept {
  {
    const std::lock_guard lock(mutex_);
    aborted_ = true;
    if (!error_) error_ = std::move(error);
  }
  balancer.stop();
}

void scheduler::report_deadlock() noexcept {
  abort(std::make_exception_ptr(
      deadlock_error("deadlock: " + std::to_string(unfinished_work()) +
                     " client(s) wait for a query, a lock or a condition, and nothing can run")));
}

// Frames and calls go first: a handler that is still busy keeps its objects alive for them.
void scheduler::clear_away() noexcept {
  for (worker& each : workers)
    each.clients.for_each([](client_state& client) { client.root.reset(); });
  for (worker& each : workers)
    each.queues.for_each([](private_queue& queue) { queue.discard_calls(); });
  resident* dead = nullptr;
  handlers.for_each([&dead](handler_core& each) { each.reset(dead); });
  handler_core::destroy(dead);
  for (worker& each : workers) each.clear();
}

}  // namespace regatta::handlers::detail
