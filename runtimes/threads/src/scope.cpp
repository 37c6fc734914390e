#include <regatta/threads/detail/scope.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <random>
#include <thread>

#include <regatta/core/spin_lock.hpp>

#include "scheduler.hpp"
#include "spin_for.hpp"

namespace regatta::threads::detail {
namespace {

using lock_list = std::span<monitor* const>;

// Each failure doubles the limit of the random delay before the next try.
constexpr std::uint32_t first_limit_ns = 1 << 6;
constexpr std::uint32_t spinning_limit_ns = 1 << 13;
constexpr std::uint32_t starving_limit_ns = 1 << 17;
constexpr std::uint32_t last_limit_ns = 1 << 21;
constexpr int tries_while_starving = 128;
// Conflicts that are further apart than this cost little beside the work between them.
constexpr std::chrono::microseconds frequent_conflicts(4);
// After so long a wait for its locks, a thread no longer counts as one that will get them anyway.
constexpr std::chrono::milliseconds suspected_deadlock(100);

inline bool try_lock(monitor& lock, bool polite) noexcept {
  const thread_state* owner = lock.owner.load(std::memory_order_relaxed);
  if (owner == &this_thread) {
    ++lock.extra_holds;
    return true;
  }
  if (owner != nullptr || (polite && lock.wanted.load(std::memory_order_relaxed))) return false;
  return lock.owner.compare_exchange_strong(owner, &this_thread, std::memory_order_acquire,
                                            std::memory_order_relaxed);
}

inline void unlock(monitor& lock) noexcept {
  if (lock.extra_holds != 0) {
    --lock.extra_holds;
  } else if (!lock.waiters.empty() && lock.changed) [[unlikely]] {
    unlock_and_signal(lock);
  } else {
    lock.owner.store(nullptr, std::memory_order_release);
  }
}

inline void unlock_all(lock_list locks) noexcept {
  for (monitor* const lock : locks) {
    if (lock != nullptr) unlock(*lock);
  }
}

// All or none.
inline bool try_all(lock_list locks, bool polite) noexcept {
  std::uint64_t taken = 0;
  for (std::size_t i = 0; i < locks.size(); ++i) {
    if (locks[i] == nullptr) continue;
    if (!try_lock(*locks[i], polite)) [[unlikely]] {
      unlock_all(locks.first(i));
      return false;
    }
    ++taken;
  }
  this_thread.counts.locks_taken += taken;
  return true;
}

// Back-off alone favours whoever had the lock last. This asks the others to stand back, but only
// while the starving thread is awake, so that no lock lies unused for a sleeper's sake.
bool insist(lock_list locks) noexcept {
  const auto mark = [&](bool wanted) {
    for (monitor* const lock : locks) {
      if (lock != nullptr) lock->wanted.store(wanted, std::memory_order_relaxed);
    }
  };
  mark(true);
  spin_wait pause;
  int tries = tries_while_starving;
  while (tries > 0 && !try_all(locks, false)) {
    pause();
    --tries;
  }
  mark(false);
  return tries > 0;
}

// Two threads that keep taking one lock pass its cache line to and fro, and are slower than one
// thread alone. So a thread that meets a conflict soon after its last one starts with twice the
// delay, which lets the other make many steps in a row. Otherwise it starts with half.
struct conflict_history {
  std::uint32_t next_limit_ns(clock::time_point now) noexcept {
    limit_ns = now - last_end < frequent_conflicts ? std::min(2 * limit_ns, spinning_limit_ns)
                                                   : std::max(limit_ns / 2, first_limit_ns);
    return limit_ns;
  }

  std::uint32_t limit_ns = first_limit_ns;
  clock::time_point last_end;
};

[[gnu::noinline]] void back_off_until_locked(lock_list locks) noexcept {
  thread_local std::minstd_rand random(reinterpret_cast<std::uintptr_t>(&this_thread));
  thread_local conflict_history history;
  pool_thread* const self = this_thread.self;
  const clock::time_point start = clock::now();
  // After a long wait the pool is told, since the holder may depend on a task that is still queued.
  std::optional<blocking_region> blocking;
  for (std::uint32_t limit = history.next_limit_ns(start);;
       limit = std::min(2 * limit, last_limit_ns)) {
    const std::chrono::nanoseconds delay(random() % limit);
    if (limit == last_limit_ns && !blocking) blocking.emplace();
    if (limit <= spinning_limit_ns) {
      spin_for(delay);
    } else if (blocking && self != nullptr && clock::now() - start > suspected_deadlock) {
      self->home->sleep_blocked_on(*self, locks, delay);
    } else {
      std::this_thread::sleep_for(delay);
    }
    if (limit < starving_limit_ns ? try_all(locks, true) : insist(locks)) break;
  }
  history.last_end = clock::now();
}

}  // namespace

scope::~scope() {
  this_thread.innermost = outer_;
  if (locked_) [[likely]] {
    unlock_all(locks_);
  } else {
    for (const monitor* const lock : locks_) this_thread.counts.locks_elided += lock != nullptr;
  }
}

void scope::give_up(monitor*& entry) noexcept {
  if (!narrow_) return;
  monitor& lock = *std::exchange(entry, nullptr);
  if (locked_) {
    unlock(lock);
  } else {
    ++this_thread.counts.locks_elided;
  }
}

void scope::acquire() noexcept {
  if (outer_ != nullptr) outer_->need();
  if (!try_all(locks_, true)) back_off_until_locked(locks_);
  locked_ = true;
}

void scope::release() noexcept {
  unlock_all(locks_);
  locked_ = false;
}

}  // namespace regatta::threads::detail
