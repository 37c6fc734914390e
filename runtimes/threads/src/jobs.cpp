// How a pool queues, runs and joins jobs.
#include <chrono>
#include <utility>

#include <regatta/threads/detail/scope.hpp>

#include "scheduler.hpp"

namespace regatta::threads::detail {
namespace {

// Bounds the stack of a joiner that helps with other forks.
constexpr int most_nested_forks = 32;

// Returns the threads that wait for the job, which may be destroyed from here on.
pool_thread* mark_done(job& work) noexcept {
  return static_cast<pool_thread*>(work.joiners.exchange(&work));
}

}  // namespace

void submit(job& work) {
  pool_thread& self = current_thread("running a task");
  scope::settle();
  self.home->submit(self, work);
}

void join(job& work) noexcept {
  if (work.done()) return;
  scope::settle();
  pool_thread* const self = this_thread.self;
  if (self == nullptr || self->home != work.home) {
    while (!work.done()) std::this_thread::sleep_for(std::chrono::microseconds(100));
  } else if (work.what == job::kind::fork) {
    work.home->join_fork(*self, work);
  } else {
    work.home->join_task(*self, work);
  }
}

void fail_run() noexcept { this_thread.self->home->cancel(std::current_exception()); }

void scheduler::submit(pool_thread& self, job& work) noexcept {
  const job::kind what = work.what;
  work.home = this;
  work.processor = self.processor;
  if (what == job::kind::fork) {
    work.origin = &this_thread;
    ++this_thread.counts.forks_real;
    forks_.push(work);
  } else {
    unfinished_.add(self.processor);
    tasks_.push(work);
  }
  announce(self.processor, what);
}

// A joiner runs no other task: that one might wait for something that the joiner does afterwards.
// Inside a sync it does not run even its own, which would take the joiner's locks for its own.
void scheduler::join_task(pool_thread& self, job& task) noexcept {
  if (this_thread.innermost == nullptr && tasks_.remove(task)) {
    processors_[task.processor].last_start.store(clock::now(), std::memory_order_relaxed);
    return execute_task(self, task, false);
  }
  if (task.done()) return;
  const std::size_t counted_at = self.processor;
  release_processor(self);
  for (void* others = task.joiners.load(); others != &task;) {
    self.next_to_wake = static_cast<pool_thread*>(others);
    if (task.joiners.compare_exchange_weak(others, &self)) return sleep(self, counted_at);
  }
  if (!reacquire_processor(self)) cpus_.unpin(self.affinity);
}

// Forks wait only for their own forks, so helping with any of them closes no cycle.
void scheduler::join_fork(pool_thread& self, job& fork) noexcept {
  if (forks_.remove(fork)) return fork.run();
  const bool helps = self.nested_forks < most_nested_forks;
  while (!fork.done()) {
    job* other = search(self, &fork, helps);
    if (other == nullptr && !fork.done()) other = sleep_in_join(self, fork, helps);
    if (other == nullptr) continue;
    ++self.nested_forks;
    execute_fork(self, *other);
    --self.nested_forks;
  }
}

// Sleeps until `fork` is done, or returns another fork to run meanwhile. The thread keeps its
// processor and stays live. It stores `asleep_in_join` and then looks for what it waits for, and
// its wakers do the reverse, all seq_cst. A late waker from an earlier join only costs a search.
job* scheduler::sleep_in_join(pool_thread& self, job& fork, bool helps) noexcept {
  const bool listed = helps && self.holds_processor;
  if (listed) {
    processors_[self.processor].joiner = &self;
    joining_.insert(self.processor);
  }
  void* nobody = nullptr;
  fork.joiners.compare_exchange_strong(nobody, &self);
  job* other = nullptr;
  while (other == nullptr && !fork.done()) {
    self.asleep_in_join = true;
    if (fork.done() || (listed && forks_.any_queued())) wake_from_join(self);
    while (sem_wait(&self.alarm) != 0) continue;
    other = search(self, &fork, helps);
  }
  if (listed) {
    joining_.erase(self.processor);
    announce_queued(self.processor);
  }
  return other;
}

// The task is handed to its thread, so that no more threads are started than there are tasks.
void scheduler::make_way(pool_thread& self, clock::duration patience) noexcept {
  if (!tasks_.any_marked()) return;
  for (const std::size_t processor : processors_[self.processor].nearest) {
    if (!tasks_.marked(processor) || tasks_.oldest(processor) == 0) continue;
    const auto last_start = processors_[processor].last_start.load(std::memory_order_relaxed);
    job* const task = clock::now() - last_start < patience ? nullptr : take_task(processor);
    if (task == nullptr) continue;
    pool_thread* const thread = spare_thread(self.processor);
    if (thread == nullptr) return tasks_.push(*task);
    thread->assigned = task;
    thread->processor = self.processor;
    return wake_on_any_processor(*thread);
  }
}

void scheduler::serve(pool_thread& self) noexcept {
  while (&self == caller_ ? !unfinished_.is_zero() : !dismissed_) {
    job* next = std::exchange(self.assigned, nullptr);
    if (next == nullptr && (self.holds_processor ||
                            (vacant_.any() && tasks_.any_queued() && reacquire_processor(self)))) {
      next = find_job(self);
    }
    if (next == nullptr) {
      sleep_idle(self);
    } else if (next->what == job::kind::fork) {
      execute_fork(self, *next);
    } else {
      execute_task(self, *next, true);
    }
  }
}

void scheduler::execute_fork(pool_thread& self, job& fork) noexcept {
  fork.run();
  collect_counts(self);
  if (pool_thread* const joiner = mark_done(fork)) wake_from_join(*joiner);
}

// After its `outermost` task a thread has nothing to return to, so a joiner gets its processor.
void scheduler::execute_task(pool_thread& self, job& task, bool outermost) noexcept {
  const bool detached = task.what == job::kind::detached;
  const std::size_t queued_at = task.processor;
  task.run();
  collect_counts(self);
  for (pool_thread* next = detached ? nullptr : mark_done(task); next != nullptr;) {
    pool_thread& joiner = *std::exchange(next, next->next_to_wake);
    if (outermost && std::exchange(self.holds_processor, false)) {
      grant(self.processor, joiner);
      wake(joiner);
    } else {
      wake_on_any_processor(joiner);
    }
  }
  if (unfinished_.remove(queued_at) && unfinished_.is_zero()) wake_caller();
}

void scheduler::collect_counts(pool_thread& self) noexcept {
  const statistics counts = std::exchange(this_thread.counts, {});
  self.locks_taken += counts.locks_taken;
  self.locks_elided += counts.locks_elided;
  self.forks_real += counts.forks_real;
  self.forks_inline += counts.forks_inline;
}

}  // namespace regatta::threads::detail
