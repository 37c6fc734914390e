// Work in a pool's queues.
#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/threads/detail/thread_state.hpp>

namespace regatta::threads::detail {

class scheduler;

// The scheduler's mutex guards the links, `joiner` and every write of `progress`. The store of
// `done` is the scheduler's last access; it releases the result to a joiner that does not lock.
struct job : list_links<job> {
  enum class kind : std::uint8_t { fork, task, detached };
  enum class stage : std::uint8_t { queued, running, done };

  explicit job(kind of) noexcept : what(of) {}
  job(const job&) = delete;
  job& operator=(const job&) = delete;

  // A detached job deletes itself.
  virtual void run() noexcept = 0;

  bool done() const noexcept { return progress.load(std::memory_order_acquire) == stage::done; }

  const kind what;
  std::atomic<stage> progress{stage::queued};
  scheduler* home = nullptr;
  thread_state* origin = nullptr;  // of a fork
  worker* joiner = nullptr;

 protected:
  ~job() = default;
};

// Queues the job in the calling task's pool. Throws std::logic_error outside a pool.
void submit(job& work);
// Returns when the job is done. It runs here if nobody has started it.
void join(job& work) noexcept;
// Cancels the calling task's run, which then throws the exception that is being handled.
void fail_run() noexcept;

}  // namespace regatta::threads::detail
