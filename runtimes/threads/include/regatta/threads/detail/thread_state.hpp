#pragma once

#include <atomic>

#include <regatta/threads/settings.hpp>

namespace regatta::threads::detail {

class scope;
struct worker;

// A task stays on one thread from start to end, so this is also the state of the running task. Only
// `fork_room` is touched by other threads; it is written under the scheduler's mutex, and is read
// without as a hint.
struct thread_state {
  worker* self = nullptr;      // null outside a pool
  scope* innermost = nullptr;  // of the open syncs that have locks
  lock_optimisations locks;
  std::atomic<int> fork_room{0};
  statistics counts;  // since the pool last collected them
};

inline constinit thread_local thread_state this_thread;

}  // namespace regatta::threads::detail
