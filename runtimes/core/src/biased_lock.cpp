#include <regatta/core/biased_lock.hpp>

#include <regatta/core/spin_lock.hpp>

namespace regatta {
namespace {

// So many atomic exchanges cost about as much as the heavy fence that the next guest would need.
constexpr std::uint16_t entries_per_heavy_fence = 1024;

}  // namespace

void biased_lock::lock_slowly() noexcept {
  spin_wait pause;
  if (fenced_) {
    while (busy_.exchange(true, std::memory_order_acquire)) pause();
    return;
  }
  for (;;) {
    busy_.store(true);
    if ((state_.load() & visited) == 0) break;
    busy_.store(false, std::memory_order_release);
    while ((state_.load(std::memory_order_relaxed) & visited) != 0) pause();
  }
  if (++undisturbed_ < entries_per_heavy_fence) return;
  undisturbed_ = 0;
  std::uint8_t alone = revoked;
  state_.compare_exchange_strong(alone, 0);
}

bool biased_lock::try_visit() noexcept {
  if (fenced_) {
    lock_slowly();
    return true;
  }
  const std::uint8_t before = state_.fetch_or(visited | revoked);
  if ((before & visited) != 0) return false;
  if ((before & revoked) == 0) heavy_fence();
  for (spin_wait pause; busy_.load();) pause();
  undisturbed_ = 0;
  return true;
}

void biased_lock::end_visit() noexcept {
  if (fenced_) return busy_.store(false, std::memory_order_release);
  state_.store(revoked, std::memory_order_release);
}

void biased_lock::synchronise() noexcept {
  if (!fenced_) return;
  lock_slowly();
  unlock();
}

}  // namespace regatta
