// The threads and queues of a pool.
#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/threads/detail/job.hpp>

#include "affinity.hpp"
#include "job_queues.hpp"
#include "pool_thread.hpp"
#include "processor_set.hpp"
#include "sharded_count.hpp"

namespace regatta::threads::detail {

// As in Go's scheduler, each worker of the placement is a processor with queues of its own, and a
// thread takes jobs only while it holds a processor. The caller of `run` is one of the threads.
//
// A task that blocks keeps its thread but releases its processor. After a join it takes one again,
// usually that of the task it waited for. After any other wait it is likely to wait again, so it
// goes on without one, wherever the kernel puts it.
//
// While a task is queued, no processor is vacant or one is searching. Whoever queues a job looks at
// `vacant_` and `searching_` afterwards, and whoever releases a processor or ends a search looks at
// the queues afterwards; `job_queues` says why one of the two sees the other. The same holds for
// forks, except that a processor in `joining_` may take the place of the searching one.
//
// `live_` counts every thread but those that only another thread of the pool can wake. A waker adds
// the thread that it wakes while it is still counted itself, so at zero no thread can run again.
//
// `mutex_` is taken only to start a run or a thread, to cancel, to read the totals and to look into
// a likely deadlock.
class scheduler {
 public:
  // scheduler.cpp: runs, and the life of the threads.
  scheduler(const placement& where, const settings& chosen);
  ~scheduler();

  void run(const std::function<void()>& root);
  statistics totals() const noexcept;
  std::size_t width() const noexcept { return processors_.size(); }

  // jobs.cpp
  void submit(pool_thread& self, job& work) noexcept;
  void join_task(pool_thread& self, job& task) noexcept;
  void join_fork(pool_thread& self, job& fork) noexcept;
  // Gives a thread to the oldest task of a queue from which none has started for `patience`.
  void make_way(pool_thread& self, clock::duration patience) noexcept;

  // waiting.cpp. A signal that comes early ends the next wait. `in_batch` says that all
  // the waiters of the object are likely to be signalled at once.
  wake_reason await_signal(pool_thread& self, bool in_batch) noexcept;
  void signal(pool_thread& sleeper) noexcept;

  // Around a wait that the kernel ends.
  void begin_blocking(pool_thread& self) noexcept;
  void end_blocking(pool_thread& self) noexcept;
  // Between those two, sleeps for `time` as a thread that cannot go on until it gets `locks`.
  void sleep_blocked_on(pool_thread& self, std::span<monitor* const> locks,
                        clock::duration time) noexcept;

  void cancel(std::exception_ptr failure) noexcept;
  // An eventfd that is readable while the run is cancelled.
  int cancellation() const noexcept { return cancellation_.descriptor(); }

  // processors.cpp. Whether the processors round this thread's are fewer than their threads that
  // can run, so that spinning would keep one of those waiting. A hint.
  bool crowded(const pool_thread& self) const noexcept;
  bool may_spin(const pool_thread& self) const noexcept { return width() > 1 && !crowded(self); }

 private:
  struct alignas(cache_line) processor_state {
    std::vector<std::size_t> nearest;  // all processors, from this one to the farthest
    // The same, but with the others on this one's CPU last: a thread there could not run at once.
    std::vector<std::size_t> wake_order;

    alignas(cache_line) spin_lock idle_lock;
    intrusive_list<pool_thread> idle;           // the latest in front
    std::atomic<bool> any_idle{false};          // a hint, written under the lock
    std::atomic<pool_thread*> joiner{nullptr};  // stored before the processor enters `joining_`
    std::atomic<clock::time_point> last_start{
        clock::time_point()};  // of a task queued here; a hint
  };

  // scheduler.cpp
  pool_thread& start_thread();
  void adopt_this_thread(pool_thread& self) noexcept;
  void dismiss() noexcept;

  // jobs.cpp
  void serve(pool_thread& self) noexcept;
  void execute_fork(pool_thread& self, job& fork) noexcept;
  void execute_task(pool_thread& self, job& task, bool outermost) noexcept;
  job* sleep_in_join(pool_thread& self, job& fork, bool helps) noexcept;
  static void collect_counts(pool_thread& self) noexcept;

  // stealing.cpp
  job* find_job(pool_thread& self) noexcept;
  job* search(pool_thread& self, const job* awaited, bool steals) noexcept;
  job* steal_fork(pool_thread& self, const job* awaited) noexcept;
  job* steal_task(pool_thread& self) noexcept;
  job* take_task(std::size_t processor) noexcept;

  // processors.cpp
  bool acquire_processor(pool_thread& thread) noexcept;
  bool reacquire_processor(pool_thread& self) noexcept;
  void wake_on_any_processor(pool_thread& sleeper) noexcept;
  void run_without_processor(pool_thread& self) noexcept;
  void move_count(std::size_t from, std::size_t to) noexcept;
  void grant(std::size_t processor, pool_thread& thread) noexcept;
  void release_processor(pool_thread& self) noexcept;
  void end_search(pool_thread& self) noexcept;
  void announce(std::size_t from, job::kind what) noexcept;
  void announce_queued(std::size_t from) noexcept;
  void start_searcher(std::size_t from) noexcept;
  pool_thread* spare_thread(std::size_t near) noexcept;
  void list_as_idle(pool_thread& thread, std::size_t processor) noexcept;
  void sleep_idle(pool_thread& self) noexcept;
  void wake_caller() noexcept;

  // waiting.cpp
  void poll_for_signal(pool_thread& self, bool in_batch) noexcept;
  bool yield_for_signal(pool_thread& self, bool in_batch) noexcept;
  void sleep(pool_thread& self, std::size_t counted_at) noexcept;
  void wake(pool_thread& sleeper) noexcept;
  void wake_from_join(pool_thread& joiner) noexcept;
  void leave_live(std::size_t counted_at) noexcept;
  bool may_get_locks(const pool_thread& thread) const noexcept;
  static bool interrupt_wait(pool_thread& thread, wake_reason why) noexcept;
  void interrupt_waits(wake_reason why) noexcept;

  const settings settings_;
  const cpu_assignment cpus_;
  const bool oversubscribed_;
  socket_handle cancellation_;
  pool_thread* caller_ = nullptr;

  std::vector<processor_state> processors_;
  job_queues forks_;
  job_queues tasks_;
  processor_set vacant_;      // whoever erases a processor holds it
  processor_set searching_;   // its thread looks for any job, or has been woken to do so
  processor_set joining_;     // its thread has waited long for a fork, and would run others
  sharded_count unfinished_;  // the root, at processor 0, and each task where it was queued
  sharded_count live_;
  sharded_count blocked_;  // those of `live_` that wait in the kernel

  std::atomic<bool> cancelled_{false};
  std::atomic<bool> dismissed_{false};

  // The caller sleeps in the idle list of processor 0, whose lock guards this.
  alignas(cache_line) bool caller_idle_ = false;

  mutable std::mutex mutex_;
  std::deque<pool_thread> threads_;
  bool in_run_ = false;
  std::exception_ptr failure_;
};

// Tells the calling thread's pool, if it has one, that the thread waits for something outside.
class blocking_region {
 public:
  blocking_region() noexcept : self_(this_thread.self) {
    if (self_ != nullptr) self_->home->begin_blocking(*self_);
  }
  blocking_region(const blocking_region&) = delete;
  blocking_region& operator=(const blocking_region&) = delete;
  ~blocking_region() {
    if (self_ != nullptr) self_->home->end_blocking(*self_);
  }

 private:
  pool_thread* self_;
};

}  // namespace regatta::threads::detail
