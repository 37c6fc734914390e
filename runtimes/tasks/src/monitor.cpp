#include <regatta/tasks/detail/monitor.hpp>

#include <mutex>

namespace regatta::tasks::detail {
namespace {

// A reclaim costs as much as some hundred steps, so the first ones each make the streak that earns
// the permission four times as long.
constexpr std::uint32_t shortest_streak = 256;
constexpr std::uint8_t most_reclaims_counted = 2;

bool wants_to_write(const job& waiting) noexcept {
  const auto& asker = static_cast<const request&>(waiting);
  return asker.claims[asker.held - 1].writes;
}

}  // namespace

bool monitor::keep(worker& here) noexcept {
  const auto me = static_cast<std::uint16_t>(here.index());
  streak_ = streak_worker_ == me ? streak_ + 1 : 0;
  streak_worker_ = me;
  if (streak_ < shortest_streak << (2 * reclaims_)) return false;
  streak_ = 0;
  const std::lock_guard lock(latch_);
  if ((glance() & queued) != 0) return false;
  keeper_.store(&here.own_seat());
  return true;
}

bool monitor::reclaim(const worker& here) noexcept {
  if (keeper_.load(std::memory_order_relaxed) == nullptr) return false;
  const std::lock_guard lock(latch_);
  return reclaim_latched(here);
}

bool monitor::reclaim_latched(const worker& here) noexcept {
  const seat* const keeper = keeper_.exchange(nullptr);
  if (keeper == nullptr) return false;
  if (keeper != &here.own_seat()) {
    if (!keeper->fenced) heavy_fence();
    for (spin_wait pause; keeper->inside.load() == this;) pause();
  }
  if (reclaims_ < most_reclaims_counted) ++reclaims_;
  state_.store(0, std::memory_order_release);
  return true;
}

bool monitor::acquire_or_wait(claim& wanted, const worker& here) noexcept {
  const std::lock_guard lock(latch_);
  reclaim_latched(here);
  for (std::uint32_t seen = glance();;) {
    const bool available = wanted.writes ? seen == 0 : (seen & (writer | queued)) == 0;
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
  here.run_next(granted);
}

void monitor::unwatch(claim& watcher) noexcept {
  const std::lock_guard lock(latch_);
  watcher.watching = false;
  watchers_.remove(watcher);
}

// A step on this object alone is tried here and now, under the permission that is already held,
// oldest first. It cannot be overtaken, and its activity wakes only when the step is done.
template <class LetGo>
[[gnu::always_inline]] inline void monitor::serve_watchers(worker& here, LetGo let_go) noexcept {
  job_list woken;
  for (claim* watcher = watchers_.front(); watcher != nullptr;) {
    auto& step = static_cast<pending_step&>(*watcher->owner);
    const bool alone = step.count == 1;
    if (alone && !step.attempt(step)) {
      watcher = watcher->next;
      continue;
    }
    watchers_.remove(*watcher);
    watcher->watching = false;
    watcher = alone && watcher->writes ? watchers_.front() : watcher->next;
    if (alone) {
      step.activity->in_step = false;
      woken.push_back(*step.activity);
    } else if (step.gate.fetch_or(pending_step::woken, std::memory_order_acq_rel) ==
               pending_step::parked) {
      woken.push_back(step);
    }
  }
  let_go();
  while (job* const next = woken.pop_front()) here.run_later(*next);
}

void monitor::release_changed(worker& here) noexcept {
  serve_watchers(here, [&] { release(true, here); });
}

void monitor::release_or_keep(worker& here) noexcept {
  serve_watchers(here, [&] {
    if (!keep(here)) release(true, here);
  });
}

void monitor::serve_and_leave(worker& here) noexcept {
  serve_watchers(here, [&] { here.own_seat().leave(); });
}

}  // namespace regatta::tasks::detail
