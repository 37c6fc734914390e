#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/detail/thief.hpp>
#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/event_list.hpp>

namespace regatta::stm::detail {

using regatta::detail::work_kinds;
namespace work = regatta::detail::work;

struct worker_state;

// The second branch of a fork, on the stack of the first. It cannot wait or repeat, so it needs no
// `event_record`. Storing `done` hands it back to its owner.
struct alignas(cache_line) fork_event : list_links<fork_event> {
  explicit fork_event(worker_state& forker) noexcept : owner(forker) {}
  fork_event(const fork_event&) = delete;
  fork_event& operator=(const fork_event&) = delete;

  virtual void run(context here) noexcept = 0;

  worker_state& owner;
  bool queued = false;
  std::atomic<bool> done{false};

 protected:
  ~fork_event() = default;
};

// The events that are ready to run, oldest first. Any worker may use any member. Forks have a list
// of their own, since workers that may not take other events still take those.
//
// `lock_` guards all writes, also those of a fork's `queued` and of its owner's `fork_bound`.
// Unlocked reads are hints, with one exception: the store in `hand_over` and the load in `kinds`
// are seq_cst, so a worker that is about to park either sees the events or is seen to be parked.
class event_queue {
 public:
  void push(event& ready) noexcept;
  void push(event_list& ready) noexcept;
  // A push for a worker that the caller then wakes.
  void hand_over(event_list& ready) noexcept;

  // Null if there seems to be no event.
  event* pop() noexcept;
  void take_all(event_list& taken) noexcept;
  // Takes the older half, rounded up, but no more than a thief may walk under the lock.
  void take_half(event_list& taken) noexcept;

  void push_fork(fork_event& fork) noexcept;
  // Takes the fork back, unless a worker has taken it.
  bool withdraw(fork_event& fork) noexcept;
  // The oldest fork, or null. It must be run at once, since its owner will wait for it.
  fork_event* take_fork() noexcept;

  // What it holds. To the balancer, every event but a fork is an activity.
  work_kinds kinds() const noexcept { return kinds_.load(); }
  bool has_events() const noexcept { return (kinds() & work::activity) != 0; }
  // As `kinds`, but ordered with every push by the lock.
  work_kinds exact_kinds() noexcept;
  // Stands still, modulo 2^32, while nobody pops.
  std::uint32_t pops() const noexcept { return pops_.load(std::memory_order_relaxed); }

 private:
  void publish(std::memory_order order = std::memory_order_relaxed) noexcept;

  event_list events_;
  intrusive_list<fork_event> forks_;
  std::atomic<const fork_event*> oldest_fork_{nullptr};  // may dangle: it is only prefetched
  std::atomic<std::uint32_t> pops_{0};
  std::atomic<work_kinds> kinds_{0};
  spin_lock lock_;
};

}  // namespace regatta::stm::detail
