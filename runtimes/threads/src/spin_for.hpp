#pragma once

#include <regatta/core/io_operation.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::threads::detail {

// Waits without a system call, and without touching memory that another thread writes.
inline void spin_for(clock::duration time) noexcept {
  const clock::time_point end = clock::now() + time;
  while (clock::now() < end) cpu_relax();
}

}  // namespace regatta::threads::detail
