// How a thread finds a job.
#include <chrono>
#include <cstdint>
#include <utility>

#include "scheduler.hpp"
#include "spinning.hpp"

namespace regatta::threads::detail {
namespace {

// About what it takes to wake a thread on a core that has gone idle.
constexpr std::chrono::microseconds longest_search(50);
// After this a searcher yields between its looks, in case a thread that the pool does not count
// there wants the core.
constexpr std::chrono::microseconds longest_busy_search(10);

}  // namespace

// For a thread that holds a processor and has no job. Null if it should go to sleep.
job* scheduler::find_job(pool_thread& self) noexcept {
  const bool just_woken = self.searching;
  job* found = take_task(self.processor);
  if (found == nullptr) {
    if (!std::exchange(self.searching, true)) searching_.insert(self.processor);
    found = search(self, nullptr, true);
    if (found == nullptr) return nullptr;
  }
  end_search(self);
  // If each woken thread woke just one more, a wide pool would take long to get going.
  if (just_woken && vacant_.any() && (forks_.any_queued() || tasks_.any_queued())) {
    start_searcher(self.processor);
  }
  return found;
}

// Looks at the queues again and again, nearest first, for a short time and while that takes
// nobody's core. A thread that joins `awaited` takes only forks, and stops when that one is done.
job* scheduler::search(pool_thread& self, const job* awaited, bool steals) noexcept {
  // The caller of `run` is about to return, and will want processor 0 for its next run.
  const bool stops_with_run = &self == caller_ || self.processor == 0;
  const clock::time_point start = clock::now();
  for (clock::time_point now = start;; now = clock::now()) {
    if (awaited != nullptr ? awaited->done() : stops_with_run && unfinished_.is_zero()) {
      return nullptr;
    }
    const bool looks = self.throttle.may_look(now);
    job* found = steals && looks ? steal_fork(self, awaited) : nullptr;
    if (found == nullptr && awaited == nullptr) found = steal_task(self);
    if (found != nullptr) return found;

    const bool spins = may_spin(self);
    if (looks && (!spins || now - start > longest_search)) break;
    if (spins && !oversubscribed_ && now - start < longest_busy_search) {
      cpu_relax();
    } else {
      std::this_thread::yield();
    }
  }
  if (steals && width() > 1) self.failed_steals += 1;
  return nullptr;
}

job* scheduler::steal_fork(pool_thread& self, const job* awaited) noexcept {
  if (!forks_.any_marked()) return nullptr;
  for (const std::size_t victim : processors_[self.processor].nearest) {
    const std::uint64_t seen = forks_.marked(victim) ? forks_.oldest(victim) : 0;
    if (seen == 0) continue;
    const bool tests = self.throttle.must_test();
    const auto joined = [&] { return awaited != nullptr && awaited->done(); };
    if (tests && spin_until(joined, steal_throttle::least_age)) return nullptr;
    job* const fork = tests && forks_.oldest(victim) != seen ? nullptr : forks_.pop(victim);
    if (fork != nullptr) {
      tests ? self.throttle.test_passed() : self.throttle.stole_untested();
      return fork;
    }
    self.failed_steals += 1;
    if (tests) self.throttle.test_failed(clock::now());
  }
  return nullptr;
}

job* scheduler::steal_task(pool_thread& self) noexcept {
  if (!tasks_.any_marked()) return nullptr;
  for (const std::size_t victim : processors_[self.processor].nearest) {
    if (!tasks_.marked(victim) || tasks_.oldest(victim) == 0) continue;
    if (job* const task = take_task(victim)) return task;
    self.failed_steals += 1;
  }
  return nullptr;
}

job* scheduler::take_task(std::size_t processor) noexcept {
  job* const task = tasks_.pop(processor);
  if (task != nullptr) {
    processors_[processor].last_start.store(clock::now(), std::memory_order_relaxed);
  }
  return task;
}

}  // namespace regatta::threads::detail
