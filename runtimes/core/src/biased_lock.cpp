#include <regatta/core/biased_lock.hpp>

#include <regatta/core/spin_lock.hpp>

namespace regatta {

void biased_lock::lock_slowly() noexcept {
  spin_wait pause;
  if (fenced_) {
    while (busy_.exchange(true, std::memory_order_acquire)) pause();
    return;
  }
  do {
    busy_.store(false, std::memory_order_release);
    while (guest_.load(std::memory_order_relaxed)) pause();
    busy_.store(true, std::memory_order_relaxed);
    light_fence();
  } while (guest_.load(std::memory_order_acquire));
}

bool biased_lock::try_visit() noexcept {
  if (fenced_) {
    lock_slowly();
    return true;
  }
  if (guest_.exchange(true, std::memory_order_acquire)) return false;
  heavy_fence();
  for (spin_wait pause; busy_.load(std::memory_order_acquire);) pause();
  return true;
}

void biased_lock::synchronise() noexcept {
  if (!fenced_) return;
  lock_slowly();
  unlock();
}

}  // namespace regatta
