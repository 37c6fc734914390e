#include "event_queue.hpp"

#include <algorithm>
#include <mutex>

#include "worker.hpp"

namespace regatta::stm::detail {
namespace {

// The thief walks its loot under the victim's lock.
constexpr std::uint64_t largest_loot = 64;

void set_queued(event_record& fork, bool queued) noexcept {
  fork.queued_fork = queued;
  std::atomic<int>& room = fork.owner->fork_room;
  room.store(room.load(std::memory_order_relaxed) + (queued ? -1 : 1), std::memory_order_relaxed);
}

}  // namespace

void event_queue::push(event& ready) noexcept {
  const std::lock_guard lock(lock_);
  events_.push(ready);
  update_tail();
}

void event_queue::push(event_list& ready) noexcept {
  const std::lock_guard lock(lock_);
  events_.splice(ready);
  update_tail();
}

event& event_queue::take_front() noexcept {
  event& oldest = events_.pop();
  head_.store(head() + 1, std::memory_order_relaxed);
  if (record_of(oldest).queued_fork) set_queued(record_of(oldest), false);
  return oldest;
}

event* event_queue::pop() noexcept {
  if (seems_empty()) return nullptr;
  const std::lock_guard lock(lock_);
  return events_.empty() ? nullptr : &take_front();
}

void event_queue::push_fork(event& fork, worker& forker) noexcept {
  record_of(fork).owner = &forker;
  const std::lock_guard lock(lock_);
  set_queued(record_of(fork), true);
  events_.push(fork);
  update_tail();
}

bool event_queue::withdraw(event& fork) noexcept {
  const std::lock_guard lock(lock_);
  if (!record_of(fork).queued_fork) return false;
  set_queued(record_of(fork), false);
  events_.remove(fork);
  update_tail();
  return true;
}

void event_queue::steal(std::uint64_t mark, event_list& loot) noexcept {
  if (head() >= std::min(mark, tail())) return;
  const std::lock_guard lock(lock_);
  const std::uint64_t end = std::min(mark, tail());
  if (head() >= end) return;
  const auto fork_is_next = [this] { return record_of(events_.front()).queued_fork; };
  const std::uint64_t share = fork_is_next() ? 1 : std::min((end - head() + 1) / 2, largest_loot);
  do {
    loot.push(take_front());
  } while (loot.size() < share && !fork_is_next());
}

bool event_queue::empty() noexcept {
  const std::lock_guard lock(lock_);
  return events_.empty();
}

}  // namespace regatta::stm::detail
