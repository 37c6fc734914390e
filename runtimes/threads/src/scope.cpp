#include <regatta/threads/detail/scope.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <random>
#include <thread>

#include <regatta/core/spin_lock.hpp>

#include "conflict_history.hpp"
#include "scheduler.hpp"
#include "spinning.hpp"

namespace regatta::threads::detail {
namespace {

using lock_list = std::span<monitor* const>;

// Each failure doubles the limit of the random delay before the next try.
constexpr std::uint32_t spinning_limit_ns = 1 << 13;
constexpr std::uint32_t starving_limit_ns = 1 << 17;
constexpr std::uint32_t last_limit_ns = 1 << 21;
constexpr int tries_while_starving = 128;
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

// While a batch of waiters is on its way, its last one will test the other guards.
inline bool must_signal(const monitor& lock) noexcept {
  return !lock.waiters.empty() && lock.changed &&
         (lock.on_their_way == 0 || lock.joint_waiters != 0);
}

inline void unlock(monitor& lock) noexcept {
  if (lock.extra_holds != 0) {
    --lock.extra_holds;
  } else if (must_signal(lock)) [[unlikely]] {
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

bool spins(std::uint32_t limit_ns, const pool_thread* self) noexcept {
  if (limit_ns <= spinning_limit_ns) return true;
  return limit_ns <= conflict_history::largest_limit_ns && self != nullptr &&
         self->home->may_spin(*self);
}

[[gnu::noinline]] void back_off_until_locked(lock_list locks) noexcept {
  thread_local std::minstd_rand random(reinterpret_cast<std::uintptr_t>(&this_thread));
  thread_local conflict_history history;
  pool_thread* const self = this_thread.self;
  const clock::time_point start = clock::now();
  // After a long wait the pool is told, since the holder may depend on a task that is still queued.
  std::optional<blocking_region> blocking;
  for (std::uint32_t limit = history.begin(locks.front(), start, this_thread.counts.locks_taken);;
       limit = std::min(2 * limit, last_limit_ns)) {
    const std::chrono::nanoseconds delay(random() % limit);
    if (limit == last_limit_ns && !blocking) blocking.emplace();
    if (spins(limit, self)) {
      spin_for(delay);
    } else if (limit <= conflict_history::largest_limit_ns) {
      std::this_thread::yield();  // a sleep would last longer, and could leave the core idle
    } else if (blocking && self != nullptr && clock::now() - start > suspected_deadlock) {
      self->home->sleep_blocked_on(*self, locks, delay);
    } else {
      std::this_thread::sleep_for(delay);
    }
    if (limit < starving_limit_ns ? try_all(locks, true) : insist(locks)) break;
  }
  history.end(clock::now(), this_thread.counts.locks_taken);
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
