#include <regatta/stm/detail/event_queue.hpp>

#include <algorithm>
#include <cstddef>
#include <mutex>

#include <regatta/core/detail/prefetch.hpp>
#include <regatta/stm/detail/worker_state.hpp>

namespace regatta::stm::detail {
namespace {

constexpr std::size_t most_events_stolen = 64;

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
  fork.queued = true;
  fork.owner.forks.note_queued();
  forks_.push_back(fork);
  oldest_fork_.store(forks_.front(), std::memory_order_relaxed);
  publish();
}

bool event_queue::withdraw(fork_event& fork) noexcept {
  const std::lock_guard lock(lock_);
  if (!fork.queued) return false;
  fork.owner.forks.note_withdrawn();
  forks_.remove(fork);
  publish();
  return true;
}

fork_event* event_queue::take_fork() noexcept {
  // The fork and its closure cross to this core while the lock does, and not one after another.
  const auto* const hint =
      reinterpret_cast<const char*>(oldest_fork_.load(std::memory_order_relaxed));
  if (hint != nullptr) {
    regatta::detail::prefetch_for_writing(hint);
    regatta::detail::prefetch_for_writing(hint + cache_line);
  }
  const std::lock_guard lock(lock_);
  fork_event* const oldest = forks_.pop_front();
  if (oldest == nullptr) return nullptr;
  oldest->queued = false;
  oldest->owner.forks.note_stolen();
  oldest_fork_.store(forks_.front(), std::memory_order_relaxed);
  publish();
  return oldest;
}

work_kinds event_queue::exact_kinds() noexcept {
  const std::lock_guard lock(lock_);
  return kinds();
}

}  // namespace regatta::stm::detail
