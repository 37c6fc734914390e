#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/event_list.hpp>

namespace regatta::stm::detail {

// The events that are ready to run, oldest first. Any worker may use any member.
//
// Events have consecutive positions from `head_` up to `tail_`. A thief notes `tail()` and comes
// back later: whatever is still below that mark has been waiting all the while. The rest is left to
// the owner, which will run it sooner than it could cross to another core.
//
// `lock_` guards all writes, and the forks' `queued_fork` and `fork_room`. Unlocked reads of the
// positions are hints.
class alignas(cache_line) event_queue {
 public:
  void push(event& ready) noexcept;
  void push(event_list& ready) noexcept;
  // Null if the queue seems empty.
  event* pop() noexcept;

  void push_fork(event& fork, worker& forker) noexcept;
  // Takes the fork back, unless a worker has taken it.
  bool withdraw(event& fork) noexcept;

  // Moves to `loot` up to half of the events below `mark`. A fork goes alone and must be run at
  // once, since its owner will wait for it.
  void steal(std::uint64_t mark, event_list& loot) noexcept;

  std::uint64_t tail() const noexcept { return tail_.load(std::memory_order_relaxed); }
  bool seems_empty() const noexcept { return head() >= tail(); }
  // Exact, and ordered with every push by the lock.
  bool empty() noexcept;

 private:
  std::uint64_t head() const noexcept { return head_.load(std::memory_order_relaxed); }
  void update_tail() noexcept { tail_.store(head() + events_.size(), std::memory_order_relaxed); }
  event& take_front() noexcept;

  spin_lock lock_;
  event_list events_;
  std::atomic<std::uint64_t> head_{0};
  std::atomic<std::uint64_t> tail_{0};
};

}  // namespace regatta::stm::detail
