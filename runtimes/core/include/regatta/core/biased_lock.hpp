#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/asymmetric_fence.hpp>

namespace regatta {

// A spin lock that costs one thread, its owner, no atomic read-modify-write. Any other thread is a
// guest. The first guest revokes the bias with a heavy fence; later ones need none, until the owner
// has been left alone for long enough to restore it.
//
// The owner enters by `busy_ = true; fence; load state_`, and a guest by setting `visited`, a fence
// and waiting for `busy_` to clear, so they are never both inside. The fences are light and heavy
// while `revoked` is clear, and seq_cst accesses while it is set. Each leaves by a release store of
// its own flag, which the other's load acquires. With `fence::atomic` both use `busy_` as an
// ordinary spin lock. The lock itself guards `undisturbed_`.
class biased_lock {
 public:
  explicit biased_lock(fence ordering) noexcept : fenced_(ordering == fence::atomic) {}

  // For the owner.
  void lock() noexcept {
    if (!fenced_) [[likely]] {
      busy_.store(true, std::memory_order_relaxed);
      light_fence();
      if (state_.load(std::memory_order_acquire) == 0) [[likely]] {
        return;
      }
    }
    lock_slowly();
  }
  void unlock() noexcept {
    busy_.store(false, std::memory_order_release);
    light_fence();  // for `synchronise`
  }

  // It waits for the owner, and may fail if another guest is inside.
  bool try_visit() noexcept;
  void end_visit() noexcept;

  // Any thread calls it between a store and a load: then either the load sees what the owner last
  // did under the lock, or the owner sees the store after unlocking. With `fence::membarrier` the
  // caller's own `heavy_fence` does that for all locks at once, and this does nothing.
  void synchronise() noexcept;

 private:
  static constexpr std::uint8_t visited = 1;
  static constexpr std::uint8_t revoked = 2;

  void lock_slowly() noexcept;

  std::atomic<bool> busy_{false};
  std::atomic<std::uint8_t> state_{0};
  const bool fenced_;
  std::uint16_t undisturbed_ = 0;  // the owner's entries since the last guest
};

}  // namespace regatta
