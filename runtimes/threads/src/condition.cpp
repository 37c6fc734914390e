// Waiting for a guard.
//
// Waking a thread is dear, so the task that changed an object tests the waiters' guards itself, and
// wakes only the first whose guard holds. That one passes the signal on when it unlocks. Hence,
// while an unlocked object has a waiter whose guard holds, one of its waiters is on its way. A
// guard over several objects cannot be tested under one lock; every change wakes its waiter.
//
// The newest waiter may go first if it is still awake, but only so many times in a row.
#include <algorithm>
#include <stdexcept>
#include <vector>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/threads/detail/scope.hpp>
#include <regatta/threads/this_task.hpp>

#include "scheduler.hpp"

namespace regatta::threads::detail {

// A task's place at one monitor, guarded by that monitor's lock.
struct waiter : list_links<waiter> {
  monitor* lock;
  worker* sleeper;
  const guard_call* guard = nullptr;  // null for a joint waiter
  bool listed = false;
};

namespace {

constexpr std::uint8_t most_overtakes = 200;

void enlist(waiter& place) noexcept {
  monitor& lock = *place.lock;
  if (lock.waiters.empty()) lock.changed = false;
  lock.waiters.push_back(place);
  lock.joint_waiters += place.guard == nullptr;
  place.listed = true;
}

void delist(waiter& place) noexcept {
  place.lock->waiters.remove(place);
  place.lock->joint_waiters -= place.guard == nullptr;
  place.listed = false;
}

void arrive(waiter& place) noexcept {
  if (place.listed) {
    delist(place);
  } else if (place.guard != nullptr) {
    place.lock->relaying = false;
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
  return !lock.relaying && lock.overtakes < most_overtakes && newest.guard != nullptr &&
         newest.sleeper->lingering.load(std::memory_order_relaxed) && worth_waking(*newest.guard);
}

// The locks that another task could take meanwhile: those that no enclosing sync holds.
std::vector<waiter> places_at(std::span<monitor* const> locks, worker& self) {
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
  worker* chosen = nullptr;
  std::vector<worker*> joint;
  const auto choose = [&](waiter& place, int overtakes) {
    chosen = place.sleeper;
    lock.relaying = true;
    lock.overtakes = static_cast<std::uint8_t>(overtakes);
    delist(place);
  };
  if (waiter& newest = *lock.waiters.back(); may_overtake(lock, newest)) {
    choose(newest, lock.overtakes + 1);
  }
  waiter* next = lock.waiters.front();
  while (next != nullptr && (!lock.relaying || lock.joint_waiters != 0)) {
    waiter& each = *std::exchange(next, next->next);
    if (each.guard == nullptr) {
      joint.push_back(each.sleeper);
      delist(each);
    } else if (!lock.relaying && worth_waking(*each.guard)) {
      choose(each, 0);
    }
  }
  lock.changed = false;
  lock.owner.store(nullptr, std::memory_order_release);
  if (chosen != nullptr) chosen->home->signal(*chosen);
  for (worker* const each : joint) each->home->signal(*each);
}

void scope::await(guard_call guard) {
  worker& self = current_worker("waiting for a guard");
  std::vector<waiter> places = places_at(locks_, self);
  if (places.empty()) {
    throw deadlock_error("deadlock: a guard is false, and no other task can reach its objects");
  }
  if (places.size() == 1) places.front().guard = &guard;
  do {
    for (waiter& place : places) enlist(place);
    release();
    const awakening why = self.home->await_signal(self);
    acquire();
    for (waiter& place : places) arrive(place);
    if (why == awakening::cancelled) throw run_cancelled();
    if (why == awakening::deadlocked) {
      throw deadlock_error("deadlock: every task waits, and nothing can wake any");
    }
  } while (!guard());
}

}  // namespace regatta::threads::detail
