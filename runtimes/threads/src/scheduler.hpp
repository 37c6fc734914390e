// The threads and queues of a pool.
#pragma once

#include <semaphore.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

#include <regatta/core/io_operation.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/threads/detail/job.hpp>

#include "seating.hpp"

namespace regatta::threads::detail {

enum class awakening : std::uint8_t { signalled, cancelled, deadlocked };

// One OS thread. Whoever takes it out of a sleeping state posts `alarm`, once.
struct alignas(cache_line) worker : list_links<worker>, occupant {
  enum class state : std::uint8_t {
    awake,
    idle,     // without a job
    helping,  // joins a fork, and runs others meanwhile
    joining,  // a future
    waiting,  // for a guard
  };

  explicit worker(scheduler& owner) noexcept : home(&owner) { sem_init(&alarm, 0, 0); }
  ~worker() { sem_destroy(&alarm); }

  scheduler* const home;
  sem_t alarm;
  std::thread thread;
  // Its own to touch.
  int nested_forks = 0;   // of others, on this thread's stack
  int futility = 0;       // grows while lingering fails
  int waits_to_skip = 0;  // before it lingers again

  state now = state::awake;
  intrusive_list<worker>* list = nullptr;  // where it sleeps
  worker* next_joiner = nullptr;
  worker* next_roused = nullptr;
  awakening why = awakening::signalled;
  std::atomic<bool> signalled{false};  // before it slept; a hint unless read under the mutex
  std::atomic<bool> lingering{false};  // it waits for a signal, but awake; a hint
};

// The calling thread. Outside a pool it throws std::logic_error, which names `action`.
worker& current_worker(const char* action);

// Two FIFO queues under one mutex, served by the threads in the seats; the caller of `run` is one.
// A task that blocks keeps its thread but gives up its seat, to another thread if jobs are queued.
// After a join it takes a seat again, usually that of the task it waited for. After any other wait
// it is likely to wait again, so it goes on without one, wherever the kernel puts it.
//
// `mutex_` guards all that changes here, in the workers and in the jobs; the atomics let spinning
// threads peek. While a job is queued, no seat is vacant or a thread is on its way to the queue.
// `running_` counts the threads that are awake or helping, and not absent. A waker counts the woken
// thread in at once, so with none running and none absent, none can run again.
class scheduler {
 public:
  scheduler(const placement& where, const settings& chosen);
  ~scheduler();

  void run(const std::function<void()>& root);
  statistics totals() const noexcept { return totals_; }
  std::size_t width() const noexcept { return width_; }

  void submit(job& work) noexcept;
  void join_task(worker& self, job& task) noexcept;
  void join_fork(worker& self, job& fork) noexcept;
  // Finds a thread for the oldest queued task, if none has been started for `patience`.
  void make_way(clock::duration patience) noexcept;

  // A signal that comes early ends the next wait.
  awakening await_signal(worker& self) noexcept;
  void signal(worker& sleeper) noexcept;

  // Around a wait that the kernel ends.
  void leave(worker& self) noexcept;
  void come_back() noexcept;

  void cancel(std::exception_ptr failure) noexcept;
  // An eventfd that is readable while the run is cancelled.
  int cancellation() const noexcept { return cancellation_.descriptor(); }

  // The mutex. Alarms are posted after it is released, since a woken thread needs it first.
  void lock() noexcept;
  void unlock() noexcept;

 private:
  void start_thread(std::size_t seat);
  void dismiss() noexcept;
  void linger(worker& self) noexcept;
  void adopt_this_thread(worker& self) noexcept;

  // These are called with the mutex held. Some release it for a while.
  void serve(worker& self) noexcept;
  void dequeue(job& work) noexcept;
  void execute(job& work, worker* retiring = nullptr) noexcept;
  void collect_counts() noexcept;
  void recruit() noexcept;
  void stand_down(worker& self) noexcept;
  void sleep(worker& self, worker::state how, intrusive_list<worker>* where) noexcept;
  void rouse(worker& sleeper) noexcept;
  void interrupt_waits(awakening why) noexcept;
  void cancel_locked(std::exception_ptr failure) noexcept;

  // Waits a little, without the mutex, if that takes nobody's core.
  template <class Ready>
  void spin_until(int rounds, const Ready& ready) const noexcept {
    if (width_ == 1) return;
    spin_wait pause;
    while (rounds-- > 0 && running_.load(std::memory_order_relaxed) <= width_ && !ready()) pause();
  }

  const std::size_t width_;
  const settings settings_;
  socket_handle cancellation_;

  alignas(cache_line) std::mutex mutex_;
  seating seats_;
  std::deque<worker> workers_;
  worker* caller_ = nullptr;
  worker* roused_ = nullptr;
  intrusive_list<worker> idle_;  // the latest in front
  intrusive_list<worker> helping_;
  intrusive_list<worker> waiting_;
  intrusive_list<job> forks_;
  intrusive_list<job> tasks_;
  std::size_t absent_ = 0;
  std::size_t unfinished_ = 0;  // the root and the tasks
  clock::time_point last_start_;
  bool in_run_ = false;
  bool cancelled_ = false;
  bool dismissed_ = false;
  std::exception_ptr failure_;
  statistics totals_;

  alignas(cache_line) std::atomic<std::size_t> running_{0};
  std::atomic<std::size_t> queued_forks_{0};
  std::atomic<std::size_t> queued_tasks_{0};
};

// Tells the calling thread's pool, if it has one, that the thread waits for something outside.
class absence {
 public:
  absence() noexcept : self_(this_thread.self) {
    if (self_ != nullptr) self_->home->leave(*self_);
  }
  absence(const absence&) = delete;
  absence& operator=(const absence&) = delete;
  ~absence() {
    if (self_ != nullptr) self_->home->come_back();
  }

 private:
  worker* self_;
};

}  // namespace regatta::threads::detail
