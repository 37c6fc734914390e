#pragma once

#include <atomic>

#include <regatta/threads/settings.hpp>

namespace regatta::threads::detail {

class scope;
struct pool_thread;

// A task stays on one thread from start to end, so this is also the state of the running task. Only
// `may_queue_fork` is touched by other threads; it is written under the lock of a queue, and is
// read without as a hint.
struct thread_state {
  pool_thread* self = nullptr;  // null outside a pool
  scope* innermost = nullptr;   // of the open syncs that have locks
  lock_optimisations locks;
  std::atomic<bool> may_queue_fork{false};
  statistics counts;  // since the pool last collected them
};

inline constinit thread_local thread_state this_thread;

}  // namespace regatta::threads::detail
