#include <regatta/stm/detail/event_queue.hpp>

#include <algorithm>
#include <cstddef>
#include <mutex>

#include <regatta/stm/detail/worker_state.hpp>

namespace regatta::stm::detail {
namespace {

constexpr std::size_t most_events_stolen = 64;

void set_queued(fork_event& fork, bool queued) noexcept {
  fork.queued = queued;
  std::atomic<int>& room = fork.owner.fork_room;
  room.store(room.load(std::memory_order_relaxed) + (queued ? -1 : 1), std::memory_order_relaxed);
}

}  // namespace

[[gnu::always_inline]] inline void event_queue::publish(std::memory_order order) noexcept {
  kinds_.store((events_.empty() ? 0 : work::activity) | (forks_.empty() ? 0 : work::fork), order);
}

void event_queue::push(event& ready) noexcept {
  const std::lock_guard lock(lock_);
  events_.push(ready);
  publish();
}

void event_queue::push(event_list& ready) noexcept {
  const std::lock_guard lock(lock_);
  events_.splice(ready);
  publish();
}

void event_queue::hand_over(event_list& ready) noexcept {
  const std::lock_guard lock(lock_);
  events_.splice(ready);
  publish(std::memory_order_seq_cst);
}

event* event_queue::pop() noexcept {
  if (!has_events()) return nullptr;
  const std::lock_guard lock(lock_);
  if (events_.empty()) return nullptr;
  event& oldest = events_.pop();
  pops_.store(pops() + 1, std::memory_order_relaxed);
  publish();
  return &oldest;
}

void event_queue::take_all(event_list& taken) noexcept {
  if (!has_events()) return;
  const std::lock_guard lock(lock_);
  taken.splice(events_);
  publish();
}

void event_queue::take_half(event_list& taken) noexcept {
  const std::lock_guard lock(lock_);
  for (std::size_t n = std::min((events_.size() + 1) / 2, most_events_stolen); n != 0; --n) {
    taken.push(events_.pop());
  }
  publish();
}

void event_queue::push_fork(fork_event& fork) noexcept {
  const std::lock_guard lock(lock_);
  set_queued(fork, true);
  forks_.push_back(fork);
  publish();
}

bool event_queue::withdraw(fork_event& fork) noexcept {
  const std::lock_guard lock(lock_);
  if (!fork.queued) return false;
  set_queued(fork, false);
  forks_.remove(fork);
  publish();
  return true;
}

fork_event* event_queue::take_fork() noexcept {
  const std::lock_guard lock(lock_);
  fork_event* const oldest = forks_.pop_front();
  if (oldest == nullptr) return nullptr;
  set_queued(*oldest, false);
  publish();
  return oldest;
}

work_kinds event_queue::exact_kinds() noexcept {
  const std::lock_guard lock(lock_);
  return kinds();
}

}  // namespace regatta::stm::detail
