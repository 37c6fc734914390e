#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/fair/detail/record.hpp>

namespace regatta::fair::detail {

// Threads by their `limit`, least first. Each knows its slot, so it can leave early in O(log n).
// Not synchronised.
class timer_heap {
 public:
  bool empty() const noexcept { return slots_.empty(); }
  record& least() const noexcept { return *slots_.front(); }

  void push(record& waiter) {
    slots_.push_back(&waiter);
    settle(waiter, slots_.size() - 1);
  }

  void remove(const record& waiter) noexcept {
    record& last = *slots_.back();
    slots_.pop_back();
    if (&last != &waiter) settle(last, waiter.timer_slot);
  }

 private:
  void put(record& waiter, std::size_t slot) noexcept {
    slots_[slot] = &waiter;
    waiter.timer_slot = static_cast<std::uint32_t>(slot);
  }

  // Moves the hole at `slot` up or down to where `waiter` belongs.
  void settle(record& waiter, std::size_t slot) noexcept {
    for (; slot > 0 && waiter.limit < slots_[(slot - 1) / 2]->limit; slot = (slot - 1) / 2) {
      put(*slots_[(slot - 1) / 2], slot);
    }
    for (std::size_t below = 2 * slot + 1; below < slots_.size(); below = 2 * slot + 1) {
      if (below + 1 < slots_.size() && slots_[below + 1]->limit < slots_[below]->limit) ++below;
      if (waiter.limit <= slots_[below]->limit) break;
      put(*slots_[below], slot);
      slot = below;
    }
    put(waiter, slot);
  }

  std::vector<record*> slots_;
};

}  // namespace regatta::fair::detail
