#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include <regatta/core/spin_lock.hpp>

namespace regatta::stm::detail {

// The right to be irrevocable or to have effects. It goes round in the order asked for, so nobody
// starves; those who wait long sleep, since the holder may block.
//
// Whoever drew the ticket `serving_` holds it. A sleeper counts itself and then reads `serving_`;
// the holder advances `serving_` and then reads the count. All seq_cst, so one sees the other.
class alignas(cache_line) token {
 public:
  void acquire() noexcept;
  void release() noexcept;

 private:
  std::atomic<std::uint64_t> drawn_{0};
  std::atomic<std::uint64_t> serving_{0};
  std::atomic<int> sleepers_{0};
  std::mutex mutex_;
  std::condition_variable advanced_;
};

}  // namespace regatta::stm::detail
