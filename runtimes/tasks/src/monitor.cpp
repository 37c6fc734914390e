#include <regatta/tasks/detail/monitor.hpp>

#include <mutex>
#include <utility>

namespace regatta::tasks::detail {
namespace {

bool wants_to_write(const job& waiting) noexcept {
  const auto& asker = static_cast<const request&>(waiting);
  return asker.claims[asker.held - 1].writes;
}

}  // namespace

bool monitor::acquire_or_wait(claim& wanted, worker& here) noexcept {
  std::unique_lock lock(latch_);
  while (bias_blocks(wanted.writes)) {
    lock.unlock();
    if (take_from_bias(wanted.writes, here)) return true;
    lock.lock();
  }
  for (std::uint32_t seen = glance();;) {
    const bool available = admits(seen, wanted.writes);
    const std::uint32_t taken = wanted.writes ? written_by(here) : seen + unit;
    if (!replace(seen, available ? taken : seen | queued, std::memory_order_acquire)) continue;
    if (!available) queue_.push_back(*wanted.owner);
    return available;
  }
}

void monitor::release_contended(worker& here) noexcept {
  for (;;) {
    // Acquire: the last reader passes the other readers' releases on to the next writer.
    std::uint32_t seen = state_.load(std::memory_order_acquire);
    const bool alone = (seen & writer) != 0 || seen / unit == 1;
    if (alone && (seen & queued) != 0) return hand_over(here);
    if (replace(seen, alone ? 0 : seen - unit, std::memory_order_release)) return;
  }
}

void monitor::hand_over(worker& here) noexcept {
  job_list granted;
  {
    const std::lock_guard lock(latch_);
    std::uint32_t next = 0;
    if (wants_to_write(*queue_.front())) {
      next = written_by(here);
      granted.push_back(*queue_.pop_front());
    } else {
      for (; !queue_.empty() && !wants_to_write(*queue_.front()); next += unit) {
        granted.push_back(*queue_.pop_front());
      }
    }
    state_.store(queue_.empty() ? next : next | queued, std::memory_order_release);
  }
  // They hold the object while they are queued. If the running activity went on, it would soon
  // wait behind them, and the convoy would never end.
  here.run_next(granted);
  here.cut_turn_short();
}

void monitor::watch(claim& watcher) noexcept {
  if (!watcher.writes) latch_.lock();
  watcher.watching = true;
  watchers_.push_back(watcher);
  if (!watcher.writes) latch_.unlock();
}

void monitor::unwatch(claim& watcher) noexcept {
  const std::lock_guard lock(latch_);
  watcher.watching = false;
  watchers_.remove(watcher);
}

// A step on this object alone is tried here and now, under the permission that is already held,
// oldest first. It cannot be overtaken, and its activity wakes only when the step is done. Its
// first follower then goes to the back, so that different guards take turns.
// Returns the next job that wakes, if any, and leaves `watcher` at the claim to go on with.
[[gnu::always_inline]] inline job* monitor::serve_next(claim*& watcher, worker& here) noexcept {
  while (watcher != nullptr) {
    claim& tried = *watcher;
    auto& step = static_cast<pending_step&>(*tried.owner);
    if (step.count != 1) [[unlikely]] {
      watchers_.remove(tried);
      tried.watching = false;
      watcher = tried.next;
      if (step.wake()) return &step;
    } else if (step.code->attempt(step)) {
      watchers_.remove(tried);
      tried.watching = false;
      watcher = tried.writes ? watchers_.front() : tried.next;
      if (step.first_follower != nullptr) {
        claim& successor = *step.promote_follower().claims;
        successor.watching = true;
        watchers_.push_back(successor);
        if (watcher == nullptr) watcher = &successor;
      }
      ++here.counts.scheduled_steps;
      step.activity->in_step = false;
      return step.activity;
    } else {
      watcher = tried.next;
    }
  }
  return nullptr;
}

template <class LetGo>
[[gnu::always_inline]] inline void monitor::serve_watchers(worker& here, LetGo let_go) noexcept {
  claim* watcher = watchers_.front();
  job* const first = serve_next(watcher, here);
  job* const second = first != nullptr ? serve_next(watcher, here) : nullptr;
  if (second == nullptr) [[likely]] {
    let_go();
    if (first != nullptr) here.run_later(*first);
    return;
  }
  job_list woken;
  woken.push_back(*first);
  for (job* next = second; next != nullptr; next = serve_next(watcher, here))
    woken.push_back(*next);
  let_go();
  here.send_back(woken);
}

void monitor::serve_and_release(worker& here) noexcept {
  serve_watchers(here, [&] { release(true, here); });
}

void monitor::release_or_bias(worker& here) noexcept {
  forget_reads();
  const auto me = static_cast<std::uint16_t>(here.index());
  streak_ = std::exchange(streak_worker_, me) == me ? streak_ + 1 : 0;
  const auto let_go = [&] {
    if (streak_ == 0 || streak_ % shortest_streak != 0 || !bias_to_writer(here))
      release(true, here);
  };
  watchers_.empty() ? let_go() : serve_watchers(here, let_go);
}

void monitor::serve_and_leave(worker& here) noexcept {
  serve_watchers(here, [&] { here.hazard().leave(); });
}

}  // namespace regatta::tasks::detail
