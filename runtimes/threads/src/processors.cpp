// How threads take and release processors, and who is woken for a job.
#include <algorithm>
#include <cstdint>
#include <utility>

#include "scheduler.hpp"

namespace regatta::threads::detail {
namespace {

// The kernel moves threads between nearby CPUs, so the load of one processor alone says little.
constexpr std::size_t neighbourhood = 8;

}  // namespace

bool scheduler::crowded(const pool_thread& self) const noexcept {
  const auto near =
      std::span(processors_[self.processor].nearest).first(std::min(neighbourhood, width()));
  std::int64_t runnable = 0;
  for (const std::size_t each : near) runnable += std::int64_t{live_.at(each)} - blocked_.at(each);
  return runnable > std::ssize(near);
}

// Takes a vacant processor nearby, if there is one.
bool scheduler::acquire_processor(pool_thread& thread) noexcept {
  if (!vacant_.any()) return false;
  for (const std::size_t processor : processors_[thread.processor].wake_order) {
    if (!vacant_.erase(processor)) continue;
    grant(processor, thread);
    return true;
  }
  return false;
}

// The same for a thread that is awake, and so is counted at a processor.
bool scheduler::reacquire_processor(pool_thread& self) noexcept {
  const std::size_t former = self.processor;
  if (!acquire_processor(self)) return false;
  move_count(former, self.processor);
  return true;
}

// If no processor is vacant, the thread runs without one.
void scheduler::wake_on_any_processor(pool_thread& sleeper) noexcept {
  if (!acquire_processor(sleeper)) cpus_.unpin(sleeper.affinity);
  wake(sleeper);
}

// The thread is counted where the kernel has put it, which spreads the counts as the threads are.
void scheduler::run_without_processor(pool_thread& self) noexcept {
  cpus_.unpin(self.affinity);
  release_processor(self);
  const std::size_t former = std::exchange(self.processor, cpus_.current_processor(self.processor));
  move_count(former, self.processor);
}

void scheduler::move_count(std::size_t from, std::size_t to) noexcept {
  if (from == to) return;
  live_.add(to);
  live_.remove(from);
}

void scheduler::grant(std::size_t processor, pool_thread& thread) noexcept {
  thread.processor = processor;
  thread.holds_processor = true;
  cpus_.pin(thread.affinity, processor);
}

void scheduler::release_processor(pool_thread& self) noexcept {
  if (!std::exchange(self.holds_processor, false)) return;
  if (std::exchange(self.searching, false)) searching_.erase(self.processor);
  vacant_.insert(self.processor);
  announce_queued(self.processor);
}

// For a searcher that has found a job. Nobody was woken for the jobs that came during its search.
void scheduler::end_search(pool_thread& self) noexcept {
  if (!std::exchange(self.searching, false)) return;
  searching_.erase(self.processor);
  announce_queued(self.processor);
}

// Sees to it that some thread will look for a job that has been queued. One searcher is enough,
// since it finds a successor when it finds a job.
void scheduler::announce(std::size_t from, job::kind what) noexcept {
  const bool for_joiner = what == job::kind::fork && joining_.any();
  if (!(for_joiner || vacant_.any()) || searching_.any()) return;
  if (for_joiner) {
    for (const std::size_t processor : processors_[from].wake_order) {
      if (joining_.contains(processor)) return wake_from_join(*processors_[processor].joiner);
    }
  }
  start_searcher(from);
}

void scheduler::announce_queued(std::size_t from) noexcept {
  if (!(vacant_.any() || joining_.any()) || searching_.any()) return;
  if (tasks_.any_queued()) announce(from, job::kind::task);
  if (forks_.any_queued()) announce(from, job::kind::fork);
}

// Wakes a thread on a vacant processor nearby, if there is one.
void scheduler::start_searcher(std::size_t from) noexcept {
  for (const std::size_t processor : processors_[from].wake_order) {
    if (!vacant_.erase(processor)) continue;
    pool_thread* const thread = spare_thread(processor);
    if (thread == nullptr) return vacant_.insert(processor);
    searching_.insert(processor);
    thread->searching = true;
    grant(processor, *thread);
    return wake(*thread);
  }
}

// An idle thread or else a new one, for the caller to wake. If none can be started, this cancels
// the run and gives null. That frees the threads which wait, and they run what is queued.
pool_thread* scheduler::spare_thread(std::size_t near) noexcept {
  for (const std::size_t processor : processors_[near].nearest) {
    processor_state& there = processors_[processor];
    if (!there.any_idle.load(std::memory_order_relaxed)) continue;
    const std::lock_guard guard(there.idle_lock);
    if (pool_thread* const thread = there.idle.pop_front()) {
      there.any_idle.store(!there.idle.empty(), std::memory_order_relaxed);
      if (thread == caller_) caller_idle_ = false;
      return thread;
    }
  }
  try {
    return &start_thread();
  } catch (...) {
    cancel(std::current_exception());
    return nullptr;
  }
}

void scheduler::list_as_idle(pool_thread& thread, std::size_t processor) noexcept {
  processor_state& there = processors_[processor];
  const std::lock_guard guard(there.idle_lock);
  there.idle.push_front(thread);
  there.any_idle.store(true, std::memory_order_relaxed);
  if (&thread == caller_) caller_idle_ = true;
}

// The thread is listed before its processor is vacant, so that nobody starts a new thread for that
// processor. If a job has come meanwhile, the thread becomes its own waker.
void scheduler::sleep_idle(pool_thread& self) noexcept {
  const std::size_t processor = self.processor;
  const bool held = std::exchange(self.holds_processor, false);
  if (std::exchange(self.searching, false)) searching_.erase(processor);
  list_as_idle(self, &self == caller_ ? 0 : processor);
  if (held) vacant_.insert(processor);
  announce_queued(processor);
  if (&self == caller_ && unfinished_.is_zero()) wake_caller();
  sleep(self, processor);
}

// The lock orders this with the caller's last look at `unfinished_`.
void scheduler::wake_caller() noexcept {
  {
    processor_state& first = processors_.front();
    const std::lock_guard guard(first.idle_lock);
    if (!std::exchange(caller_idle_, false)) return;
    first.idle.remove(*caller_);
    first.any_idle.store(!first.idle.empty(), std::memory_order_relaxed);
  }
  wake(*caller_);
}

}  // namespace regatta::threads::detail
