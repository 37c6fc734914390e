#include <regatta/threads/detail/scope.hpp>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <random>
#include <thread>

#include <regatta/core/spin_lock.hpp>

#include "scheduler.hpp"

namespace regatta::threads::detail {
namespace {

using lock_list = std::span<monitor* const>;

// Each failure doubles the limit of the random delay before the next try.
constexpr std::uint32_t first_limit_ns = 1 << 6;
constexpr std::uint32_t spinning_limit_ns = 1 << 13;
constexpr std::uint32_t starving_limit_ns = 1 << 17;
constexpr std::uint32_t last_limit_ns = 1 << 21;
constexpr std::uint32_t relax_ns = 32;  // roughly one `cpu_relax`
constexpr int tries_while_starving = 128;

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

[[gnu::noinline]] void back_off_until_locked(lock_list locks) noexcept {
  thread_local std::minstd_rand random(reinterpret_cast<std::uintptr_t>(&this_thread));
  // After a long wait the pool is told, since the holder may depend on a task that is still queued.
  std::optional<absence> away;
  for (std::uint32_t limit = first_limit_ns;; limit = std::min(2 * limit, last_limit_ns)) {
    const auto delay_ns = static_cast<std::uint32_t>(random() % limit);
    if (limit == last_limit_ns && !away) away.emplace();
    if (limit <= spinning_limit_ns) {
      for (std::uint32_t spent = 0; spent < delay_ns; spent += relax_ns) cpu_relax();
    } else {
      std::this_thread::sleep_for(std::chrono::nanoseconds(delay_ns));
    }
    if (limit < starving_limit_ns ? try_all(locks, true) : insist(locks)) return;
  }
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
