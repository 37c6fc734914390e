#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>
#include <regatta/tasks/detail/job.hpp>
#include <regatta/tasks/detail/worker.hpp>

namespace regatta::tasks::detail {

// The permissions on one object: many readers or one writer. It never blocks a thread.
//
// `state_` holds the `writer` and `queued` bits, and above them the number of readers or the
// writer's worker. Taking a permission acquires `state_` and giving it up releases it, which orders
// the accesses to the object. While `queued` is set nobody gets in by trying, and the last holder
// hands the object to the front of `queue_`; so a waiting writer goes before new readers.
//
// `latch_` guards `queue_` and the `queued` bit. `watchers_` are the steps whose guards were false.
// That list is part of the object: a writer has it alone, and readers add `latch_`.
//
// A holder touches the monitor for the last time before anyone whom it serves can run, so the last
// user of an object may destroy it.
class monitor {
 public:
  static constexpr std::uint32_t writer = 1;
  static constexpr std::uint32_t queued = 2;
  static constexpr std::uint32_t unit = 4;

  bool try_acquire(bool writes, const worker& here) noexcept {
    std::uint32_t seen = 0;
    if (writes) return replace(seen, written_by(here), std::memory_order_acquire);
    while (!replace(seen, seen + unit, std::memory_order_acquire)) {
      if ((seen & (writer | queued)) != 0) return false;
    }
    return true;
  }

  // Takes the permission, or else queues the claim; its owner is later handed the permission and
  // put in the run queue of whoever released it.
  bool acquire_or_wait(claim& wanted, const worker& here) noexcept;

  void release(bool writes, worker& here) noexcept {
    std::uint32_t seen = writes ? written_by(here) : unit;
    if (!replace(seen, 0, std::memory_order_release)) [[unlikely]] {
      release_contended(here);
    }
  }

  // Releases write permission after a change, which may have made guards true.
  void release_changed(worker& here) noexcept {
    if (watchers_.empty()) return release(true, here);
    serve_watchers(here);
  }

  // The claim's permission must be held.
  void watch(claim& watcher) noexcept {
    if (!watcher.writes) latch_.lock();
    watcher.watching = true;
    watchers_.push_back(watcher);
    if (!watcher.writes) latch_.unlock();
  }
  void unwatch(claim& watcher) noexcept;

  // A hint: the state a moment ago.
  std::uint32_t glance() const noexcept { return state_.load(std::memory_order_relaxed); }

 private:
  static std::uint32_t written_by(const worker& here) noexcept {
    return here.index() * unit + writer;
  }
  bool replace(std::uint32_t& seen, std::uint32_t wanted, std::memory_order order) noexcept {
    return state_.compare_exchange_strong(seen, wanted, order, std::memory_order_relaxed);
  }

  void release_contended(worker& here) noexcept;
  void hand_over(worker& here) noexcept;
  void serve_watchers(worker& here) noexcept;

  std::atomic<std::uint32_t> state_{0};
  spin_lock latch_;
  intrusive_list<claim> watchers_;
  intrusive_list<claim> queue_;
};

}  // namespace regatta::tasks::detail
