#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <limits>

namespace regatta::detail {

// How many more forks a worker may queue. It runs further ones inline, where no thief sees them.
//
// In a deep tree that hides most of the work: the few queued forks are the newest, so their owner
// soon waits for the thief, and steals back. So each steal from a full queue raises the bound by
// one, and a series of forks that nobody stole lowers it again, down to the setting.
//
// All writes are under the lock of the worker's queue. `has_room` reads without it, and orders
// nothing: a stale value only makes one more fork run inline.
class fork_bound {
 public:
  // Queueing so many forks costs about as much as a steal and the wait at its join.
  static constexpr std::uint16_t withdrawals_per_lowering = 256;
  static constexpr std::uint16_t most_raised = 256;

  // While the worker has no fork queued.
  void reset(int setting) noexcept {
    room_.store(std::min(setting, std::numeric_limits<int>::max() - most_raised),
                std::memory_order_relaxed);
    raised_ = withdrawals_ = 0;
  }

  bool has_room() const noexcept { return room_.load(std::memory_order_relaxed) > 0; }

  void note_queued() noexcept { add_room(-1); }
  void note_stolen() noexcept {
    const bool raises = !has_room() && raised_ != most_raised;
    if (raises) ++raised_;
    add_room(raises ? 2 : 1);
  }
  void note_withdrawn() noexcept {
    if (raised_ == 0 || ++withdrawals_ != withdrawals_per_lowering) return add_room(1);
    --raised_;
    withdrawals_ = 0;
  }

 private:
  void add_room(int change) noexcept {
    room_.store(room_.load(std::memory_order_relaxed) + change, std::memory_order_relaxed);
  }

  std::atomic<int> room_{0};
  std::uint16_t raised_ = 0;  // by how much the bound exceeds the setting
  std::uint16_t withdrawals_ = 0;
};

}  // namespace regatta::detail
