#pragma once

#include <atomic>

#include <regatta/core/asymmetric_fence.hpp>

namespace regatta {

// A spin lock that costs one thread, its owner, no atomic read-modify-write. Any other thread is a
// guest, and pays with a heavy fence.
//
// The owner enters by `busy_ = true; light fence; load guest_`, and a guest by taking `guest_`, a
// heavy fence and waiting for `busy_` to clear, so they are never both inside. Each leaves by a
// release store of its own flag, which the other's load acquires. With `fence::atomic` both use
// `busy_` as an ordinary spin lock.
class biased_lock {
 public:
  explicit biased_lock(fence ordering) noexcept : fenced_(ordering == fence::atomic) {}

  // For the owner.
  void lock() noexcept {
    if (!fenced_) [[likely]] {
      busy_.store(true, std::memory_order_relaxed);
      light_fence();
      if (!guest_.load(std::memory_order_acquire)) [[likely]] {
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
  void end_visit() noexcept { (fenced_ ? busy_ : guest_).store(false, std::memory_order_release); }

  // Any thread calls it between a store and a load: then either the load sees what the owner last
  // did under the lock, or the owner sees the store after unlocking. With `fence::membarrier` the
  // caller's own `heavy_fence` does that for all locks at once, and this does nothing.
  void synchronise() noexcept;

 private:
  void lock_slowly() noexcept;

  std::atomic<bool> busy_{false};
  std::atomic<bool> guest_{false};
  const bool fenced_;
};

}  // namespace regatta
