// How a pool's runs and threads start and end.
#include "scheduler.hpp"

#include <sys/eventfd.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

namespace regatta::threads::detail {

pool_thread& current_thread(const char* action) {
  if (this_thread.self == nullptr) {
    throw std::logic_error(std::string(action) + " needs a pool: call it inside pool::run");
  }
  return *this_thread.self;
}

scheduler::scheduler(const placement& where, const settings& chosen)
    : settings_(chosen),
      cpus_(where),
      oversubscribed_(regatta::detail::oversubscribed(where)),
      cancellation_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
      processors_(where.workers()),
      forks_(width(), chosen.queued_forks),
      tasks_(width()),
      vacant_(width()),
      searching_(width()),
      joining_(width()),
      unfinished_(width()),
      live_(width()),
      blocked_(width()) {
  if (!cancellation_.is_open()) {
    throw std::system_error(errno, std::generic_category(), "cannot make a pool's eventfd");
  }
  for (std::size_t processor = 0; processor < width(); ++processor) {
    std::vector<std::size_t>& nearest = processors_[processor].nearest;
    nearest = regatta::detail::victims_of(where, processor);
    nearest.insert(nearest.begin(), processor);
    processors_[processor].wake_order = nearest;
    std::ranges::stable_partition(processors_[processor].wake_order, [&](std::size_t other) {
      return other == processor || !cpus_.share_a_cpu(processor, other);
    });
    vacant_.insert(processor);
  }
  caller_ = &threads_.emplace_back(*this);
  try {
    for (std::size_t processor = 1; processor < width(); ++processor) {
      pool_thread& born = start_thread();
      cpus_.pin(born.affinity, processor);
      list_as_idle(born, processor);
    }
  } catch (...) {
    dismiss();
    throw;
  }
}

scheduler::~scheduler() { dismiss(); }

void scheduler::run(const std::function<void()>& root) {
  if (this_thread.self != nullptr || this_thread.innermost != nullptr) {
    throw std::logic_error("a pool cannot be run from inside a task or a sync");
  }
  const scoped_pin pin(cpus_.cpu_of(0));
  pool_thread& self = *caller_;
  {
    const std::lock_guard guard(mutex_);
    if (std::exchange(in_run_, true)) throw std::logic_error("the runtime is already running");
    adopt_this_thread(self);
    live_.add(0);
  }
  // A thread of the last run may still hold the processor. It has no job, and is about to let go.
  while (!vacant_.erase(0)) std::this_thread::yield();
  self.affinity = {pthread_self(), cpus_.cpu_of(0)};
  grant(0, self);
  unfinished_.add(0);
  try {
    root();
  } catch (...) {
    cancel(std::current_exception());
  }
  collect_counts(self);
  unfinished_.remove(0);
  serve(self);
  release_processor(self);
  cpus_.pin(self.affinity, 0);
  live_.remove(self.processor);

  this_thread.self = nullptr;
  this_thread.locks = {};
  this_thread.may_queue_fork = false;
  const std::lock_guard guard(mutex_);
  in_run_ = false;
  eventfd_t ignored = 0;
  if (cancelled_.exchange(false)) eventfd_read(cancellation(), &ignored);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

statistics scheduler::totals() const noexcept {
  const std::lock_guard guard(mutex_);
  statistics sum{.threads_started = threads_.size() - 1};
  for (const pool_thread& each : threads_) {
    sum.locks_taken += each.locks_taken.value();
    sum.locks_elided += each.locks_elided.value();
    sum.forks_real += each.forks_real.value();
    sum.forks_inline += each.forks_inline.value();
    sum.wakeups += each.wakeups.value();
    sum.failed_steals += each.failed_steals.value();
  }
  return sum;
}

// The thread starts asleep, and the caller is its waker.
pool_thread& scheduler::start_thread() {
  const std::lock_guard guard(mutex_);
  pool_thread& born = threads_.emplace_back(*this);
  try {
    born.thread = std::thread([this, &born] {
      while (sem_wait(&born.alarm) != 0) continue;
      adopt_this_thread(born);
      serve(born);
    });
  } catch (const std::system_error& error) {
    threads_.pop_back();
    throw std::system_error(error.code(), "cannot start thread " +
                                              std::to_string(threads_.size() + 1) +
                                              " of the pool (each blocked task keeps one)");
  }
  born.affinity.handle = born.thread.native_handle();
  return born;
}

void scheduler::adopt_this_thread(pool_thread& self) noexcept {
  self.state.store(&this_thread, std::memory_order_relaxed);
  this_thread.self = &self;
  this_thread.locks = settings_.locks;
  this_thread.may_queue_fork = settings_.queued_forks > 0;
  this_thread.counts = {};
}

// A thread that saw the last job of the last run may be about to wake or start another. So the
// threads are dismissed only when all of them sleep.
void scheduler::dismiss() noexcept {
  while (!live_.is_zero()) std::this_thread::yield();
  dismissed_ = true;
  for (pool_thread& each : threads_) sem_post(&each.alarm);
  for (pool_thread& each : threads_) {
    if (each.thread.joinable()) each.thread.join();
  }
}

}  // namespace regatta::threads::detail
