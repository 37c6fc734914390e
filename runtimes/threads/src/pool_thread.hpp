#pragma once

#include <semaphore.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <thread>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/threads/detail/job.hpp>

#include "affinity.hpp"
#include "poll_backoff.hpp"
#include "steal_throttle.hpp"

namespace regatta::threads::detail {

struct monitor;

enum class wake_reason : std::uint8_t { signalled, cancelled, deadlocked };

// A statistic with one writer at a time, which may be read meanwhile.
class event_count {
 public:
  void operator+=(std::uint64_t more) noexcept {
    value_.store(value() + more, std::memory_order_relaxed);
  }
  std::uint64_t value() const noexcept { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> value_{0};
};

// One OS thread of a pool.
//
// Before it sleeps, a thread publishes itself in one place: an idle list, a task's joiners, `wait`
// or `asleep_in_join`. The one thread that takes it from there is its waker, and posts `alarm`
// once. From the publication to the post, the fields marked below are the waker's; the semaphore
// hands them back.
struct alignas(cache_line) pool_thread : list_links<pool_thread> {
  enum class guard_wait : std::uint8_t { none, signalled, asleep };

  explicit pool_thread(scheduler& owner) noexcept : home(&owner) { sem_init(&alarm, 0, 0); }
  ~pool_thread() { sem_destroy(&alarm); }

  scheduler* const home;
  sem_t alarm;
  std::atomic<guard_wait> wait{guard_wait::none};
  std::atomic<bool> polling{false};         // it waits for a signal, but awake; a hint
  std::atomic<int> signalled_from{0};       // the CPU; a hint
  std::atomic<bool> asleep_in_join{false};  // of a fork

  // The waker's while the thread sleeps.
  bool holds_processor = false;
  bool searching = false;  // it has put its processor among those that search
  wake_reason why = wake_reason::signalled;
  std::size_t processor = 0;  // the one that it holds, or else the one where it is counted
  job* assigned = nullptr;    // to be run before it looks at any queue
  pool_thread* next_to_wake = nullptr;
  binding affinity;
  event_count wakeups;

  // Guarded by the scheduler's mutex.
  std::span<monitor* const> blocked_on;
  std::thread thread;

  // Only the thread itself writes these.
  std::atomic<const thread_state*> state{nullptr};     // names it as the owner of a lock
  int nested_forks = 0;                                // of others, on this thread's stack
  clock::duration last_wait = clock::duration::max();  // for a signal
  poll_backoff spinning;
  poll_backoff yielding;
  steal_throttle throttle;
  event_count locks_taken;
  event_count locks_elided;
  event_count forks_real;
  event_count forks_inline;
  event_count failed_steals;
};

// The calling thread. Outside a pool it throws std::logic_error, which names `action`.
pool_thread& current_thread(const char* action);

}  // namespace regatta::threads::detail
