#pragma once

#include <atomic>
#include <cstdint>

#include <regatta/core/detail/equal_guards.hpp>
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
// Between steps, a permission can stay with a bias, which makes steps cheaper:
//   - A worker that has taken many steps in a row keeps write permission; `bias_` is its hazard
//     slot. It then needs no atomic read-modify-write.
//   - After some reads without a write, one read permission stands for all workers; `bias_` is
//     `all_readers`. Their steps then write no shared cache line (BRAVO: Dice and Kogan, 2019).
// A step uses a bias by storing this monitor in its hazard slot, a fence, and a look at `bias_`. It
// is revoked by changing `bias_`, a fence, and waiting until the slots show something else, which
// acquires what their steps did. The fences are light and heavy for the first kind, and seq_cst
// accesses for the second. `latch_` guards the grant and the start of a revocation, and nobody is
// queued behind a bias that is not being revoked. The streak's fields belong to the writer;
// `reads_` is a hint.
//
// A holder touches the monitor for the last time before anyone whom it serves can run, so the last
// user of an object may destroy it.
class monitor {
 public:
  static constexpr std::uint32_t writer = 1;
  static constexpr std::uint32_t queued = 2;
  static constexpr std::uint32_t unit = 4;

  // Whether a try could succeed in that state.
  static bool admits(std::uint32_t state, bool writes) noexcept {
    return writes ? state == 0 : (state & (writer | queued)) == 0;
  }

  // True if the monitor is biased to this worker, which then holds it until `mine.leave()`.
  [[gnu::always_inline]] bool enter_biased(hazard_slot& mine) noexcept {
    mine.inside.store(this, std::memory_order_release);
    if (mine.how == hazard_slot::mode::fenced) [[unlikely]] {
      mine.inside.store(this);
    }
    light_fence();
    if (bias_.load() == &mine) [[likely]] {
      return true;
    }
    mine.leave();
    return false;
  }
  // The same for read permission, if it is biased to all readers.
  [[gnu::always_inline]] bool enter_read_biased(hazard_slot& mine) noexcept {
    if (bias_.load(std::memory_order_relaxed) != &all_readers) return false;
    mine.inside.store(this);
    if (bias_.load() == &all_readers) return true;
    mine.leave();
    return false;
  }

  // Revokes a bias that is in the way, and tries again. False if there is none, or the try fails.
  bool take_from_bias(bool writes, worker& here) noexcept;

  bool try_acquire(bool writes, const worker& here) noexcept {
    std::uint32_t seen = 0;
    if (writes) return replace(seen, written_by(here), std::memory_order_acquire);
    while (!replace(seen, seen + unit, std::memory_order_acquire)) {
      if (!admits(seen, false)) return false;
    }
    return true;
  }

  // Takes the permission, or else queues the claim's owner, which is later handed the permission
  // and put in the run queue of whoever released it.
  bool acquire_or_wait(claim& wanted, worker& here) noexcept;

  void release(bool writes, worker& here) noexcept {
    std::uint32_t seen = writes ? written_by(here) : unit;
    if (!replace(seen, 0, std::memory_order_release)) [[unlikely]] {
      release_contended(here);
    }
  }

  // Releases write permission after a change, which may have made guards true.
  [[gnu::always_inline]] void release_changed(worker& here) noexcept {
    forget_reads();
    watchers_.empty() ? release(true, here) : serve_and_release(here);
  }
  // The same after a step on this object alone, which counts towards a bias.
  void release_or_bias(worker& here) noexcept;
  void release_read_or_bias(worker& here) noexcept;
  // The same for a step that used this worker's bias.
  [[gnu::always_inline]] void leave_changed(worker& here, hazard_slot& mine) noexcept {
    if (watchers_.empty()) [[likely]] {
      return mine.leave();
    }
    serve_and_leave(here);
  }

  // For a step's first claim, whose permission must be held; `alone` if nobody else can hold one.
  // False if the step now follows another with an equal guard, and so need not watch anything.
  template <class Equal>
  [[gnu::always_inline]] bool watch_or_follow(claim& watcher, bool alone, Equal equal) noexcept {
    if (!alone) latch_.lock();
    const bool leads = !follow(static_cast<pending_step&>(*watcher.owner), equal);
    watcher.watching = leads;
    if (leads) watchers_.push_back(watcher);
    if (!alone) latch_.unlock();
    return leads;
  }
  // For a leader's other claims.
  void watch(claim& watcher) noexcept;
  void unwatch(claim& watcher) noexcept;

  bool written_here(const worker& here) const noexcept {
    return (glance() & ~queued) == written_by(here);
  }
  // A hint: the state a moment ago.
  std::uint32_t glance() const noexcept { return state_.load(std::memory_order_relaxed); }

 private:
  static constexpr std::uint32_t shortest_streak = 256;  // of steps that earns a worker the bias

  static std::uint32_t written_by(const worker& here) noexcept {
    return here.index() * unit + writer;
  }
  bool replace(std::uint32_t& seen, std::uint32_t wanted, std::memory_order order) noexcept {
    return state_.compare_exchange_strong(seen, wanted, order, std::memory_order_relaxed);
  }

  void release_contended(worker& here) noexcept;
  void hand_over(worker& here) noexcept;
  template <class Equal>
  [[gnu::always_inline]] bool follow(pending_step& parking, Equal equal) noexcept {
    unsigned left = regatta::detail::most_guards_compared;
    for (claim* each = watchers_.back(); each != nullptr && left-- != 0; each = each->previous) {
      auto& leader = static_cast<pending_step&>(*each->owner);
      if (leader.code != parking.code || !equal(leader, parking)) continue;
      leader.add_follower(parking);
      return true;
    }
    return false;
  }
  void serve_and_release(worker& here) noexcept;
  void serve_and_leave(worker& here) noexcept;
  job* serve_next(claim*& watcher, worker& here) noexcept;
  template <class LetGo>
  void serve_watchers(worker& here, LetGo let_go) noexcept;

  // In monitor_bias.cpp.
  bool bias_to_writer(worker& here) noexcept;
  void revoke_from_writer(const worker& here) noexcept;
  bool revoke_from_readers(worker& here) noexcept;
  bool bias_blocks(bool writes) const noexcept;
  void forget_reads() noexcept { reads_.store(0, std::memory_order_relaxed); }

  // Only their addresses matter.
  static const hazard_slot all_readers;
  static const hazard_slot revoking;

  std::atomic<std::uint32_t> state_{0};
  spin_lock latch_;
  std::uint8_t revocations_ = 0;
  std::uint16_t streak_worker_ = 0;
  std::uint32_t streak_ = 0;
  std::atomic<std::uint32_t> reads_{0};  // since the last write
  std::atomic<const hazard_slot*> bias_{nullptr};
  intrusive_list<claim> watchers_;
  job_list queue_;  // requests, not claims: a woken step may still be among the watchers
};

}  // namespace regatta::tasks::detail
