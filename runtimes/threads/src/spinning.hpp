// Short waits without a system call.
#pragma once

#include <regatta/core/io_operation.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::threads::detail {

// False if `limit` passed first.
template <class Ready>
bool spin_until(const Ready& ready, clock::duration limit) noexcept {
  const clock::time_point end = clock::now() + limit;
  while (!ready()) {
    if (clock::now() >= end) return false;
    cpu_relax();
  }
  return true;
}

inline void spin_for(clock::duration time) noexcept {
  spin_until([] { return false; }, time);
}

}  // namespace regatta::threads::detail
