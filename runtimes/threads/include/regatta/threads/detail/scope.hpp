// The locks behind `sync`.
#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <utility>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/threads/detail/thread_state.hpp>

namespace regatta::threads::detail {

struct waiter;

// The recursive lock of a shared object, and its condition.
//
// Whoever changed `owner` from null holds the lock, and with it the plain fields; that acquire
// pairs with the release that clears it. Contenders back off instead of queueing, so unlocking is
// one store. `wanted` only asks newcomers to stand back for a starving thread, and is relaxed.
struct monitor {
  std::atomic<const thread_state*> owner{nullptr};
  std::uint32_t extra_holds = 0;
  std::uint32_t joint_waiters = 0;  // those of `waiters` that wait for other objects too
  intrusive_list<waiter> waiters;
  std::atomic<bool> wanted{false};
  std::uint8_t overtakes = 0;      // since the oldest waiter whose guard held was last chosen
  bool changed = false;            // since the waiters' guards were last looked at
  bool oldest_held = false;        // the oldest waiter's guard did then, but the batch was full
  std::uint8_t batch_log = 0;      // a batch has up to 2 to this power waiters
  std::uint16_t on_their_way = 0;  // the waiters of the last batch that have yet to lock
};

// Unlocks a monitor that has changed, and wakes those for whom that matters.
void unlock_and_signal(monitor& lock) noexcept;

// A borrowed guard.
struct guard_call {
  bool operator()() const { return holds(closure); }

  bool (*holds)(const void*);
  const void* closure;
};

// The locks of one sync; a null entry is elided or already given up.
//
// It takes them all at once, at the latest when `need` is called. The scopes around it take theirs
// first, so a late start never changes the order in which a program nests its locks.
class scope {
 public:
  scope(std::span<monitor*> locks, bool narrow) noexcept
      : locks_(locks), outer_(std::exchange(this_thread.innermost, this)), narrow_(narrow) {}
  scope(const scope&) = delete;
  scope& operator=(const scope&) = delete;
  ~scope();

  void need() noexcept {
    if (!locked_) acquire();
  }

  // The object in this entry will not be used again.
  void give_up(monitor*& entry) noexcept;

  // Called with the locks held and the guard false. Returns, or throws, with the locks held.
  void await(guard_call guard);

  // Locks every open sync of this thread, before something that other tasks could observe.
  static void settle() noexcept {
    if (this_thread.innermost != nullptr) this_thread.innermost->need();
  }

 private:
  void acquire() noexcept;
  void release() noexcept;

  std::span<monitor*> locks_;
  scope* outer_;
  bool narrow_;
  bool locked_ = false;
};

}  // namespace regatta::threads::detail
