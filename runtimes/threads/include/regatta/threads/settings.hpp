// What can be set on a pool, and what it counts.
#pragma once

#include <cstdint>

namespace regatta::threads {

// None changes what a program computes, only which locks it takes and for how long.
struct lock_optimisations {
  bool single_task = true;   // a task_local<T> is not locked
  bool read_only = true;     // a shared<const T> is not locked
  bool already_held = true;  // a held<T> is not locked again
  bool narrowing = true;     // a sync locks at its first access, and unlocks at `done()`
};

struct settings {
  lock_optimisations locks = {};
  int queued_forks = 2;  // for each thread, and more after a steal; further forks run inline
};

struct statistics {
  std::uint64_t locks_taken = 0;
  std::uint64_t locks_elided = 0;
  std::uint64_t forks_real = 0;
  std::uint64_t forks_inline = 0;
  std::uint64_t threads_started = 0;
  std::uint64_t wakeups = 0;
  std::uint64_t failed_steals = 0;
};

}  // namespace regatta::threads
