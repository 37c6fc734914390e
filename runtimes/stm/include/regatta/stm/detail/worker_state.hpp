#pragma once

#include <cstdint>

#include <regatta/core/detail/fork_bound.hpp>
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
  regatta::detail::fork_bound forks;

  alignas(cache_line) std::uint64_t forks_inline = 0;
  transaction* current = nullptr;
  regatta::detail::progress_counter* progress = nullptr;
};

static_assert(sizeof(worker_state) == 2 * cache_line);

}  // namespace detail
}  // namespace regatta::stm
