// How a pool queues, runs and joins jobs.
#include <chrono>
#include <utility>

#include <regatta/threads/detail/scope.hpp>

#include "scheduler.hpp"

namespace regatta::threads::detail {
namespace {

constexpr int spins_for_job = 256;
// Bounds the stack of a joiner that helps with other forks.
constexpr int most_nested_forks = 32;

bool any(const std::atomic<std::size_t>& count) noexcept {
  return count.load(std::memory_order_relaxed) != 0;
}

// The mutex orders the writers, so this needs no atomic addition.
template <class T>
void adjust(std::atomic<T>& count, int change) noexcept {
  count.store(count.load(std::memory_order_relaxed) + change, std::memory_order_relaxed);
}

}  // namespace

void submit(job& work) {
  work.home = current_worker("running a task").home;
  scope::settle();
  work.home->submit(work);
}

void join(job& work) noexcept {
  if (work.done()) return;
  scope::settle();
  worker* const self = this_thread.self;
  if (self == nullptr || self->home != work.home) {
    while (!work.done()) std::this_thread::sleep_for(std::chrono::microseconds(100));
  } else if (work.what == job::kind::fork) {
    work.home->join_fork(*self, work);
  } else {
    work.home->join_task(*self, work);
  }
}

void fail_run() noexcept { this_thread.self->home->cancel(std::current_exception()); }

void scheduler::submit(job& work) noexcept {
  const std::lock_guard guard(*this);
  if (work.what == job::kind::fork) {
    work.origin = &this_thread;
    adjust(this_thread.fork_room, -1);
    ++this_thread.counts.forks_real;
    forks_.push_back(work);
    adjust(queued_forks_, 1);
    if (!helping_.empty()) return rouse(*helping_.front());
  } else {
    ++unfinished_;
    tasks_.push_back(work);
    adjust(queued_tasks_, 1);
  }
  if (seats_.any_vacant()) recruit();
}

// A joiner runs no other task: that one might wait for something that the joiner does afterwards.
// Inside a sync it does not run even its own, which would take the joiner's locks for its own.
void scheduler::join_task(worker& self, job& task) noexcept {
  const std::lock_guard guard(*this);
  if (task.progress == job::stage::queued && this_thread.innermost == nullptr) return execute(task);
  if (task.done()) return;
  self.next_joiner = std::exchange(task.joiner, &self);
  sleep(self, worker::state::joining, nullptr);
}

// Forks wait only for their own forks, so helping with any of them closes no cycle.
void scheduler::join_fork(worker& self, job& fork) noexcept {
  std::unique_lock guard(*this);
  if (fork.progress == job::stage::queued) {
    dequeue(fork);
    guard.unlock();
    return fork.run();
  }
  const bool helps = self.nested_forks < most_nested_forks;
  for (bool spun = false; !fork.done();) {
    if (helps && !forks_.empty()) {
      ++self.nested_forks;
      execute(*forks_.front());
      --self.nested_forks;
      spun = false;
    } else if (!std::exchange(spun, true)) {
      guard.unlock();
      spin_until(spins_for_job, [&] { return fork.done() || (helps && any(queued_forks_)); });
      guard.lock();
    } else {
      fork.joiner = &self;
      sleep(self, worker::state::helping, helps ? &helping_ : nullptr);
      spun = false;
    }
  }
}

void scheduler::make_way(clock::duration patience) noexcept {
  if (!any(queued_tasks_)) return;
  const std::lock_guard guard(*this);
  const clock::time_point now = clock::now();
  if (tasks_.empty() || now - last_start_ < patience) return;
  last_start_ = now;
  recruit();
}

// A thread that was sent for takes one job in any case; then it goes on only if it has a seat.
void scheduler::serve(worker& self) noexcept {
  const auto finished = [&] { return &self == caller_ ? unfinished_ == 0 : dismissed_; };
  for (bool sent_for = true, spun = false; !finished();) {
    const bool needed = seats_.try_seat(self) || sent_for;
    sent_for = false;
    job* const next = forks_.empty() ? tasks_.front() : forks_.front();
    if (needed && next != nullptr) {
      execute(*next, &self);
      spun = false;
    } else if (needed && &self != caller_ && !std::exchange(spun, true)) {
      unlock();
      spin_until(spins_for_job, [&] { return any(queued_forks_) || any(queued_tasks_); });
      lock();
    } else {
      sleep(self, worker::state::idle, &idle_);
      sent_for = true;
      spun = false;
    }
  }
}

void scheduler::dequeue(job& work) noexcept {
  work.progress.store(job::stage::running, std::memory_order_relaxed);
  if (work.what == job::kind::fork) {
    forks_.remove(work);
    adjust(queued_forks_, -1);
    adjust(work.origin->fork_room, 1);
  } else {
    tasks_.remove(work);
    adjust(queued_tasks_, -1);
    last_start_ = clock::now();
  }
}

// `retiring` is the thread, if it has nothing to return to: a joiner then gets its seat.
void scheduler::execute(job& work, worker* retiring) noexcept {
  const job::kind what = work.what;
  dequeue(work);
  unlock();
  work.run();
  lock();
  collect_counts();
  if (what == job::kind::fork) {
    if (work.joiner != nullptr && work.joiner->now == worker::state::helping) rouse(*work.joiner);
  } else if (what == job::kind::task) {
    if (retiring != nullptr && work.joiner != nullptr) seats_.vacate(*retiring);
    for (worker* each = work.joiner; each != nullptr; each = each->next_joiner) rouse(*each);
  }
  if (what != job::kind::detached) work.progress.store(job::stage::done, std::memory_order_release);
  if (what != job::kind::fork && --unfinished_ == 0 && caller_->now == worker::state::idle) {
    rouse(*caller_);
  }
}

void scheduler::collect_counts() noexcept {
  const statistics counts = std::exchange(this_thread.counts, {});
  totals_.locks_taken += counts.locks_taken;
  totals_.locks_elided += counts.locks_elided;
  totals_.forks_real += counts.forks_real;
  totals_.forks_inline += counts.forks_inline;
}

}  // namespace regatta::threads::detail
