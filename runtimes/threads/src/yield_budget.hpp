#pragma once

#include <chrono>

#include <regatta/core/io_operation.hpp>

namespace regatta::threads::detail {

// How many times a thread that waits for a signal may yield before it sleeps.
//
// A yield returns at once if no other thread wants the core. Otherwise each costs a switch of
// threads, and more than a few pay in two cases only. One is a thread that will be signalled
// together with the other waiters. The other is a thread whose waits are short, in a pool with
// several cores: there a sleeper is often woken on a core that has gone idle, which is slower
// still.
struct yield_budget {
  static constexpr int few = 2;
  static constexpr int some = 8;
  static constexpr int many = 16;
  // About as long as `some` yields take among a handful of threads.
  static constexpr std::chrono::microseconds short_wait{128};

  int yields(bool crowded) const noexcept {
    if (!crowded) return several_cores ? many : 0;
    if (in_batch) return many;
    return several_cores && last_wait < short_wait ? some : few;
  }

  bool several_cores;
  bool in_batch;
  clock::duration last_wait;
};

}  // namespace regatta::threads::detail
