// How threads sleep and wake, and how a deadlock or a cancellation ends their waits.
#include <sched.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include <regatta/threads/detail/scope.hpp>

#include "scheduler.hpp"
#include "spinning.hpp"
#include "yield_budget.hpp"

namespace regatta::threads::detail {
namespace {

using guard_wait = pool_thread::guard_wait;

// About what it costs to yield to another thread.
constexpr std::chrono::nanoseconds longest_spin(2500);
// After a longer yield, sleeping would have been better: a thread that is woken gets a core at
// once.
constexpr std::chrono::microseconds longest_useful_yield(1000);

bool signalled(const pool_thread& self) noexcept {
  return self.wait.load(std::memory_order_relaxed) == guard_wait::signalled;
}

}  // namespace

// Sleeping and waking cost two system calls and often an interrupt. So a waiter first spins, which
// pays if its partner is running on another core, and then yields, which pays if the partner is
// ready to run.
void scheduler::poll_for_signal(pool_thread& self, bool in_batch) noexcept {
  self.polling.store(true, std::memory_order_relaxed);
  if (width() > 1 && !self.spinning.skips()) {
    self.spinning.report(spin_until([&] { return signalled(self); }, longest_spin));
  }
  if (!signalled(self) && !self.yielding.skips()) {
    self.yielding.report(yield_for_signal(self, in_batch));
  }
  self.polling.store(false, std::memory_order_relaxed);
}

// Returns whether that paid.
bool scheduler::yield_for_signal(pool_thread& self, bool in_batch) noexcept {
  const clock::time_point limit = clock::now() + longest_useful_yield;
  const yield_budget budget{width() > 1, in_batch, self.last_wait};
  for (int i = 0; !signalled(self); ++i) {
    if (i >= budget.yields(crowded(self))) return false;
    std::this_thread::yield();
    if (clock::now() > limit) return false;
  }
  // The kernel leaves two threads that yield to each other on one CPU, even while another CPU is
  // idle. Taking a processor each pins them apart.
  if (!self.holds_processor && may_spin(self) &&
      self.signalled_from.load(std::memory_order_relaxed) == sched_getcpu()) {
    reacquire_processor(self);
  }
  return true;
}

// The thread stores `asleep` and then reads `cancelled_`, and `cancel` does the reverse. A signal
// that the last store overwrites is not lost, since the caller tests its guard afterwards.
wake_reason scheduler::await_signal(pool_thread& self, bool in_batch) noexcept {
  const clock::time_point start = width() > 1 ? clock::now() : clock::time_point();
  poll_for_signal(self, in_batch);
  self.why = cancelled_ ? wake_reason::cancelled : wake_reason::signalled;
  if (self.why == wake_reason::signalled && self.wait != guard_wait::signalled) {
    run_without_processor(self);
    const std::size_t counted_at = self.processor;
    guard_wait expected = guard_wait::none;
    if (self.wait.compare_exchange_strong(expected, guard_wait::asleep)) {
      if (cancelled_ && interrupt_wait(self, wake_reason::cancelled)) wake(self);
      sleep(self, counted_at);
    }
  }
  self.wait.store(guard_wait::none, std::memory_order_relaxed);
  if (width() > 1) self.last_wait = clock::now() - start;
  return self.why;
}

void scheduler::signal(pool_thread& sleeper) noexcept {
  sleeper.signalled_from.store(sched_getcpu(), std::memory_order_relaxed);
  if (sleeper.wait.exchange(guard_wait::signalled) == guard_wait::asleep) wake(sleeper);
}

void scheduler::begin_blocking(pool_thread& self) noexcept {
  run_without_processor(self);
  blocked_.add(self.processor);
}

void scheduler::end_blocking(pool_thread& self) noexcept { blocked_.remove(self.processor); }

// The thread becomes live again under the mutex, so it cannot do so during `leave_live`'s verdict.
void scheduler::sleep_blocked_on(pool_thread& self, std::span<monitor* const> locks,
                                 clock::duration time) noexcept {
  std::unique_lock guard(mutex_);
  self.blocked_on = locks;
  guard.unlock();
  blocked_.remove(self.processor);
  leave_live(self.processor);
  std::this_thread::sleep_for(time);
  guard.lock();
  live_.add(self.processor);
  blocked_.add(self.processor);
  self.blocked_on = {};
}

void scheduler::cancel(std::exception_ptr failure) noexcept {
  const std::lock_guard guard(mutex_);
  if (!in_run_) return;
  if (!failure_) failure_ = std::move(failure);
  if (cancelled_.exchange(true)) return;
  eventfd_write(cancellation(), 1);
  interrupt_waits(wake_reason::cancelled);
}

// The thread has published itself, so its waker may already be changing `self.processor`.
void scheduler::sleep(pool_thread& self, std::size_t counted_at) noexcept {
  leave_live(counted_at);
  while (sem_wait(&self.alarm) != 0) continue;
}

void scheduler::wake(pool_thread& sleeper) noexcept {
  live_.add(sleeper.processor);
  if (&sleeper != this_thread.self) sleeper.wakeups += 1;
  sem_post(&sleeper.alarm);
}

void scheduler::wake_from_join(pool_thread& joiner) noexcept {
  if (!joiner.asleep_in_join || !joiner.asleep_in_join.exchange(false)) return;
  if (&joiner != this_thread.self) joiner.wakeups += 1;
  sem_post(&joiner.alarm);
}

// The last thread to leave reports the deadlock. It looks again under the mutex, since another may
// have reported the same one, or a new run may have started.
void scheduler::leave_live(std::size_t counted_at) noexcept {
  if (!live_.remove(counted_at) || !live_.is_zero() || unfinished_.is_zero()) return;
  const std::lock_guard guard(mutex_);
  if (!live_.is_zero()) return;
  if (std::ranges::none_of(threads_, [&](const auto& each) { return may_get_locks(each); })) {
    interrupt_waits(wake_reason::deadlocked);
  }
}

// With no thread live: whether this one waits for locks, none of which another thread of the pool
// holds.
bool scheduler::may_get_locks(const pool_thread& thread) const noexcept {
  const auto held_by_another = [&](const monitor* lock) {
    const thread_state* const owner = lock != nullptr ? lock->owner.load() : nullptr;
    return owner != nullptr && std::ranges::any_of(threads_, [&](const pool_thread& each) {
             return &each != &thread && each.state.load(std::memory_order_relaxed) == owner;
           });
  };
  return !thread.blocked_on.empty() && std::ranges::none_of(thread.blocked_on, held_by_another);
}

// Makes the caller the waker of a thread, if that one sleeps for a guard.
bool scheduler::interrupt_wait(pool_thread& thread, wake_reason why) noexcept {
  guard_wait expected = guard_wait::asleep;
  if (!thread.wait.compare_exchange_strong(expected, guard_wait::signalled)) return false;
  thread.why = why;
  return true;
}

// With the mutex held. All are chosen before any is woken, or a wait that began after the deadlock
// had ended could be taken for a part of it.
void scheduler::interrupt_waits(wake_reason why) noexcept {
  pool_thread* chosen = nullptr;
  for (pool_thread& each : threads_) {
    if (interrupt_wait(each, why)) each.next_to_wake = std::exchange(chosen, &each);
  }
  while (chosen != nullptr) wake(*std::exchange(chosen, chosen->next_to_wake));
}

}  // namespace regatta::threads::detail
