// Waiting for a guard.
//
// Waking a thread is dear, so the task that changed an object tests the waiters' guards itself, and
// wakes only a batch of those whose guards hold. The last of them passes the signal on when it
// unlocks. Hence, while an unlocked object has a waiter whose guard holds, one of its waiters is on
// its way. A guard over several objects cannot be tested under one lock; every change wakes its
// waiter.
//
// A batch is one waiter at first, since that one usually makes the others' guards false. Where it
// does not, as at a barrier, waking them one after another would leave all cores but one idle. So
// the batch doubles whenever the next waiter's guard held both before and after it, and is one
// again as soon as a waiter is woken in vain.
//
// The newest waiter may go first if it is still awake, but only so many times in a row.
#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <vector>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/threads/detail/scope.hpp>
#include <regatta/threads/this_task.hpp>

#include "scheduler.hpp"
#include "spinning.hpp"

namespace regatta::threads::detail {

// A task's place at one monitor, guarded by that monitor's lock.
struct waiter : list_links<waiter> {
  monitor* lock;
  pool_thread* sleeper;
  const guard_call* guard = nullptr;  // null for a joint waiter
  bool listed = false;
};

namespace {

constexpr std::uint8_t most_overtakes = 200;
constexpr std::uint8_t largest_batch_log = 10;
// Of a waiter that was woken in vain. The longest is about what it costs to sleep and be woken.
constexpr std::chrono::nanoseconds first_pause(2000);
constexpr std::chrono::nanoseconds longest_pause(16'000);

void enlist(waiter& place) noexcept {
  monitor& lock = *place.lock;
  if (lock.waiters.empty()) lock.changed = false;
  lock.waiters.push_back(place);
  lock.joint_waiters += place.guard == nullptr;
  place.listed = true;
}

void delist(waiter& place) noexcept {
  if (place.lock->waiters.front() == &place) place.lock->oldest_held = false;
  place.lock->waiters.remove(place);
  place.lock->joint_waiters -= place.guard == nullptr;
  place.listed = false;
}

void arrive(waiter& place) noexcept {
  if (place.listed) {
    delist(place);
  } else if (place.guard != nullptr) {
    --place.lock->on_their_way;
    place.lock->changed = true;
  }
}

bool worth_waking(const guard_call& guard) noexcept {
  try {
    return guard();
  } catch (...) {
    return true;  // so that it throws on its own thread
  }
}

bool may_overtake(const monitor& lock, const waiter& newest) noexcept {
  return lock.overtakes < most_overtakes && newest.guard != nullptr &&
         newest.sleeper->polling.load(std::memory_order_relaxed) && worth_waking(*newest.guard);
}

bool oldest_guard_holds(const monitor& lock) noexcept {
  const waiter* const oldest = lock.waiters.front();
  return oldest != nullptr && oldest->guard != nullptr && worth_waking(*oldest->guard);
}

int next_batch(monitor& lock) noexcept {
  if (lock.oldest_held && lock.batch_log < largest_batch_log && oldest_guard_holds(lock)) {
    ++lock.batch_log;
  }
  return 1 << lock.batch_log;
}

// The locks that another task could take meanwhile: those that no enclosing sync holds.
std::vector<waiter> places_at(std::span<monitor* const> locks, pool_thread& self) {
  std::vector<waiter> places;
  for (auto entry = locks.begin(); entry != locks.end(); ++entry) {
    // Only the first entry of a lock that is named twice can match.
    if (*entry != nullptr && std::count(entry + 1, locks.end(), *entry) == (*entry)->extra_holds) {
      places.push_back({{}, *entry, &self});
    }
  }
  return places;
}

}  // namespace

void unlock_and_signal(monitor& lock) noexcept {
  pool_thread* first = nullptr;  // the usual case needs no allocation
  std::vector<pool_thread*> others;
  const auto choose = [&](waiter& place) {
    first == nullptr ? void(first = place.sleeper) : others.push_back(place.sleeper);
    if (place.guard != nullptr) ++lock.on_their_way;
    delist(place);
  };

  const int batch = lock.on_their_way == 0 ? next_batch(lock) : 0;
  if (waiter& newest = *lock.waiters.back(); batch != 0 && may_overtake(lock, newest)) {
    ++lock.overtakes;
    choose(newest);
  }
  waiter* next = lock.waiters.front();
  while (next != nullptr && (lock.on_their_way < batch || lock.joint_waiters != 0)) {
    waiter& each = *std::exchange(next, next->next);
    if (each.guard == nullptr) {
      choose(each);
    } else if (lock.on_their_way < batch && worth_waking(*each.guard)) {
      lock.overtakes = 0;
      choose(each);
    }
  }
  if (batch != 0) lock.oldest_held = lock.on_their_way == batch && oldest_guard_holds(lock);
  lock.changed = false;
  lock.owner.store(nullptr, std::memory_order_release);
  if (first != nullptr) first->home->signal(*first);
  for (pool_thread* const each : others) each->home->signal(*each);
}

void scope::await(guard_call guard) {
  pool_thread& self = current_thread("waiting for a guard");
  std::vector<waiter> places = places_at(locks_, self);
  if (places.empty()) {
    throw deadlock_error("deadlock: a guard is false, and no other task can reach its objects");
  }
  if (places.size() == 1) places.front().guard = &guard;
  for (auto pause = first_pause;; pause = std::min(2 * pause, longest_pause)) {
    for (waiter& place : places) enlist(place);
    const bool in_batch = places.front().lock->batch_log != 0;
    release();
    const wake_reason why = self.home->await_signal(self, in_batch);
    acquire();
    for (waiter& place : places) arrive(place);
    if (why == wake_reason::cancelled) throw run_cancelled();
    if (why == wake_reason::deadlocked) {
      throw deadlock_error("deadlock: every task waits, and nothing can wake any");
    }
    if (guard()) return;
    for (waiter& place : places) place.lock->batch_log = 0;
    // Another task is busy with these objects. If this one enlisted at once, that task would have
    // to signal it at every step, and lose the objects' cache lines each time.
    if (!self.home->may_spin(self)) continue;
    release();
    spin_for(pause);
    acquire();
    if (guard()) return;
  }
}

}  // namespace regatta::threads::detail
