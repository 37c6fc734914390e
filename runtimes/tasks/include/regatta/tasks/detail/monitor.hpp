#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>
#include <regatta/tasks/detail/job.hpp>
#include <regatta/tasks/detail/worker.hpp>

namespace regatta::tasks::detail {

// The permissions on one object: many readers or one writer.
//
// `state_` holds the `writer` and `queued` bits, and above them the number of readers or the
// writer's worker. Taking a permission acquires `state_` and giving it up releases it, which orders
// the accesses to the object. While `queued` is set nobody gets in by trying, and the last holder
// hands the object to the front of `queue_`; so a waiting writer goes before new readers.
//
// `latch_` guards `queue_` and the `queued` bit. `watchers_` are the steps whose guards were false.
// That list is part of the object: a writer has it alone, and readers add `latch_`.
//
// A worker that has taken many steps in a row on the object keeps its write permission between
// steps, and then needs no atomic read-modify-write: it stores this monitor in its seat, and after
// a light fence checks that `keeper_` is still that seat. Anyone else reclaims the permission by
// clearing `keeper_`, a heavy fence, and waiting until the seat shows something else, which it
// acquires. `latch_` guards changes of `keeper_`, which is null whenever `queued` is set. The
// streak's fields belong to the writer.
//
// A holder touches the monitor for the last time before anyone whom it serves can run, so the last
// user of an object may destroy it.
class monitor {
 public:
  static constexpr std::uint32_t writer = 1;
  static constexpr std::uint32_t queued = 2;
  static constexpr std::uint32_t unit = 4;

  // True if this worker keeps the permission; it then holds it until `mine.leave()`.
  [[gnu::always_inline]] bool enter_kept(seat& mine) noexcept {
    mine.inside.store(this, std::memory_order_release);
    if (mine.fenced) [[unlikely]] {
      mine.inside.store(this);
    }
    light_fence();
    if (keeper_.load() == &mine) [[likely]] {
      return true;
    }
    mine.leave();
    return false;
  }

  // Takes the permission back from a worker that keeps it. False if none does.
  bool reclaim(const worker& here) noexcept;

  bool try_acquire(bool writes, const worker& here) noexcept {
    std::uint32_t seen = 0;
    if (writes) return replace(seen, written_by(here), std::memory_order_acquire);
    while (!replace(seen, seen + unit, std::memory_order_acquire)) {
      if ((seen & (writer | queued)) != 0) return false;
    }
    return true;
  }

  // Takes the permission, or else queues the claim's owner, which is later handed the permission
  // and put in the run queue of whoever released it.
  bool acquire_or_wait(claim& wanted, const worker& here) noexcept;

  void release(bool writes, worker& here) noexcept {
    std::uint32_t seen = writes ? written_by(here) : unit;
    if (!replace(seen, 0, std::memory_order_release)) [[unlikely]] {
      release_contended(here);
    }
  }

  // Releases write permission after a change, which may have made guards true.
  void release_changed(worker& here) noexcept;
  // The same after a step on this object alone, which counts towards keeping the permission.
  void release_or_keep(worker& here) noexcept;
  // The same for a permission that is kept.
  [[gnu::always_inline]] void leave_changed(worker& here, seat& mine) noexcept {
    if (watchers_.empty()) return mine.leave();
    serve_and_leave(here);
  }

  // The claim's permission must be held; `alone` if that is write permission, or a kept one.
  [[gnu::always_inline]] void watch(claim& watcher, bool alone) noexcept {
    if (!alone) latch_.lock();
    watcher.watching = true;
    watchers_.push_back(watcher);
    if (!alone) latch_.unlock();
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
  bool reclaim_latched(const worker& here) noexcept;
  bool keep(worker& here) noexcept;
  void serve_and_leave(worker& here) noexcept;
  template <class LetGo>
  void serve_watchers(worker& here, LetGo let_go) noexcept;

  std::atomic<std::uint32_t> state_{0};
  spin_lock latch_;
  std::uint8_t reclaims_ = 0;
  std::uint16_t streak_worker_ = 0;
  std::uint32_t streak_ = 0;
  std::atomic<const seat*> keeper_{nullptr};
  intrusive_list<claim> watchers_;
  job_list queue_;  // requests, not claims: a woken step may still be among the watchers
};

}  // namespace regatta::tasks::detail
