#pragma once

#include <atomic>
#include <cstdint>

namespace regatta::stm {

class transaction;

namespace detail {

// The part of a worker that inline code uses.
struct worker_face {
  // How many more forks it may queue. Written under the lock of its queue, by whoever adds or takes
  // one. It orders nothing: a stale value only makes one more fork run inline.
  std::atomic<int> fork_room{0};
  std::uint64_t forks_inline = 0;
  transaction* current = nullptr;
};

}  // namespace detail
}  // namespace regatta::stm
