#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/detail/thief.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/event_queue.hpp>

namespace regatta::stm {

class transaction;

namespace detail {

// The part of a worker that inline code uses. Thieves touch the first cache line only.
struct alignas(cache_line) worker_state {
  // With `queue=fifo`, the first worker's is the common queue and the others stay empty.
  event_queue own_queue;
  // How many more forks it may queue. Written under the lock of its queue, by whoever adds or takes
  // one. It orders nothing: a stale value only makes one more fork run inline.
  std::atomic<int> fork_room{0};

  alignas(cache_line) std::uint64_t forks_inline = 0;
  transaction* current = nullptr;
  regatta::detail::progress_counter* progress = nullptr;
};

}  // namespace detail
}  // namespace regatta::stm
