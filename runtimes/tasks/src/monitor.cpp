#include <regatta/tasks/detail/monitor.hpp>

#include <mutex>

#include <regatta/core/detail/equal_guards.hpp>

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

bool monitor::follow(pending_step& parking) noexcept {
  unsigned left = regatta::detail::most_guards_compared;
  for (claim* each = watchers_.back(); each != nullptr && left-- != 0; each = each->previous) {
    auto& leader = static_cast<pending_step&>(*each->owner);
    if (leader.code != parking.code || !parking.code->equal_guards(leader, parking)) continue;
    leader.add_follower(parking);
    return true;
  }
  return false;
}

// A step on this object alone is tried here and now, under the permission that is already held,
// oldest first. It cannot be overtaken, and its activity wakes only when the step is done. Its
// first follower then goes to the back, so that different guards take turns.
template <class LetGo>
[[gnu::always_inline]] inline void monitor::serve_watchers(worker& here, LetGo let_go) noexcept {
  job_list woken;
  for (claim* watcher = watchers_.front(); watcher != nullptr;) {
    auto& step = static_cast<pending_step&>(*watcher->owner);
    const bool alone = step.count == 1;
    if (alone && !step.code->attempt(step)) {
      watcher = watcher->next;
      continue;
    }
    if (alone && step.first_follower != nullptr) {
      claim& successor = *step.promote_follower().claims;
      successor.watching = true;
      watchers_.push_back(successor);
    }
    watchers_.remove(*watcher);
    watcher->watching = false;
    watcher = alone && watcher->writes ? watchers_.front() : watcher->next;
    if (alone) {
      ++here.counts.scheduled_steps;
      step.activity->in_step = false;
      woken.push_back(*step.activity);
    } else if (step.wake()) {
      woken.push_back(step);
    }
  }
  let_go();
  if (woken.front() != woken.back()) [[unlikely]] {
    here.send_back(woken);
  }
  while (job* const next = woken.pop_front()) here.run_later(*next);
}

void monitor::serve_and_release(worker& here) noexcept {
  serve_watchers(here, [&] { release(true, here); });
}

void monitor::release_or_bias(worker& here) noexcept {
  forget_reads();
  serve_watchers(here, [&] {
    if (!bias_to_writer(here)) release(true, here);
  });
}

void monitor::serve_and_leave(worker& here) noexcept {
  serve_watchers(here, [&] { here.hazard().leave(); });
}

}  // namespace regatta::tasks::detail
