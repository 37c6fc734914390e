// Work in a pool's queues.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/threads/detail/thread_state.hpp>

namespace regatta::threads::detail {

class scheduler;

// The lock of the job's queue guards the links and `queued`, and publishes the other plain fields.
// `joiners` heads the list of the threads that sleep until the job is done, and then points to the
// job itself. That exchange is the scheduler's last access, and releases the result.
struct job : list_links<job> {
  enum class kind : std::uint8_t { fork, task, detached };

  explicit job(kind of) noexcept : what(of) {}
  job(const job&) = delete;
  job& operator=(const job&) = delete;

  // A detached job deletes itself.
  virtual void run() noexcept = 0;

  bool done() const noexcept { return joiners.load() == this; }

  const kind what;
  bool queued = false;
  std::size_t processor = 0;  // in whose queue it was put
  scheduler* home = nullptr;
  thread_state* origin = nullptr;  // of a fork
  std::atomic<void*> joiners{nullptr};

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
