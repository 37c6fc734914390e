// Measuring the workers' progress for the width controller, and carrying out its decisions.
#include <algorithm>
#include <array>
#include <utility>

#include "state.hpp"

namespace regatta::detail {
namespace {

// Busy workers look at the clock only between turns, and a trial should end on time.
constexpr std::uint32_t turns_shortened_by = 4;

}  // namespace

void balancer::state::checkpoint(std::size_t worker) noexcept {
  const bool on_trial = on_trial_.load(std::memory_order_relaxed);
  outer_.signals_[worker].progress.start_turn(tuning.steps_per_turn /
                                              (on_trial ? turns_shortened_by : 1));
  if (monitor_.load(std::memory_order_relaxed) == nobody &&
      measuring_.load(std::memory_order_relaxed) &&
      clock::now() >= due_.load(std::memory_order_relaxed)) {
    decide(worker);
  }
}

void balancer::state::start_measuring() noexcept {
  if (measuring_.load()) return;
  const std::lock_guard lock(deciding_);
  if (measuring_.load()) return;
  due_.store(controller_.emplace(size(), read_progress()).due(), std::memory_order_relaxed);
  transfer_.reset();
  measuring_.store(true);
}

bool balancer::state::needs_monitor() const noexcept {
  return measuring_.load() && outer_.width_.load() < size() && !outer_.stopped();
}

// If no excluded worker is parked now, the next one to park appoints itself.
void balancer::state::appoint_monitor(std::size_t worker) noexcept {
  constexpr idle_set::flags available = idle_set::parked | takes_any;
  if (monitor_.load() != nobody || !needs_monitor()) return;
  for (std::size_t other = outer_.width(); other < size(); ++other) {
    if (other == worker || !idle_.is(other, available)) continue;
    std::size_t expected = nobody;
    if (!monitor_.compare_exchange_strong(expected, other)) return;
    if (idle_.is(other, available)) {
      workers[other].wakeups.fetch_add(1, std::memory_order_relaxed);
      return workers[other].wake();
    }
    monitor_.compare_exchange_strong(expected = other, nobody);
  }
}

// For a parked worker. If it is the monitor, it does what is due and returns when to wake up next.
// A monitor stays for one more window after its run, so that a series of short runs on one worker
// need not wake it for each.
std::optional<clock::time_point> balancer::state::serve_as_monitor(std::size_t worker) noexcept {
  worker_state& me = workers[worker];
  const bool in_run = me.inside.load(std::memory_order_relaxed) != 0;
  const auto parked = [&] { return idle_.is(worker, idle_set::parked); };
  while (parked()) {
    std::size_t holder = monitor_.load();
    if (!needs_monitor() || outer_.admits(worker)) {
      if (holder != worker) break;
      const bool between_runs = outer_.stopped() || !measuring_.load();
      if (std::exchange(me.may_linger, false) && between_runs && !in_run) {
        return clock::now() + tuning.longest_window;
      }
      monitor_.compare_exchange_strong(holder, nobody);
      appoint_monitor(worker);
      continue;  // a new run may have counted on this worker meanwhile
    }
    if (holder == nobody && !monitor_.compare_exchange_strong(holder, worker)) continue;
    if (holder != nobody && holder != worker) break;

    me.may_linger = true;
    const clock::time_point now = clock::now();
    const clock::time_point due = due_.load(std::memory_order_relaxed);
    if (now >= due) {
      decide(worker);
    } else if (due - now > tuning.spin || oversubscribed_ || (in_run && me.events.pending() != 0)) {
      return std::min(due, now + tuning.longest_window);
    } else {
      while (parked() && !outer_.stopped() && clock::now() < due) cpu_relax();
    }
  }
  return std::nullopt;
}

void balancer::state::decide(std::size_t worker) noexcept {
  std::unique_lock lock(deciding_, std::try_to_lock);
  if (!lock || !measuring_.load() || !controller_ || clock::now() < controller_->due()) return;
  if (!transfer_) transfer_ = outer_.admits(worker) ? clock::duration::zero() : time_transfer();
  const std::size_t before = controller_->width();
  controller_->update(read_progress(), *transfer_);
  const std::size_t after = controller_->width();
  due_.store(controller_->due(), std::memory_order_relaxed);
  on_trial_.store(controller_->on_trial(), std::memory_order_relaxed);
  if (after == before) return;
  if (controller_->on_trial()) trials_.add();
  outer_.width_.store(after);
  lock.unlock();

  for (std::size_t i = after; i < before; ++i) outer_.signals_[i].progress.end_turn();
  if (after < before) return appoint_monitor(worker);
  if (worker < after) idle_.change(worker, idle_set::parked, idle_set::searching | takes_any);
  if (!idle_.is(worker, idle_set::searching)) call_for_help(worker, work::activity);
}

width_controller::reading balancer::state::read_progress() const noexcept {
  width_controller::reading total;
  for (std::size_t i = 0; i < size(); ++i) {
    total.steps += outer_.signals_[i].progress.steps();
    total.conflicts += outer_.signals_[i].progress.conflicts();
  }
  total.when = clock::now();
  return total;
}

// The first worker writes its counter at every step, so reading it moves a cache line. If steps are
// too rare for that the result is about 0, and then it does not matter.
clock::duration balancer::state::time_transfer() const noexcept {
  const progress_counter& counter = outer_.signals_[0].progress;
  std::array<clock::duration, 7> times;
  for (clock::duration& each : times) {
    for (int i = 0; i < 16; ++i) cpu_relax();
    const clock::time_point first = clock::now();
    const clock::time_point second = clock::now();
    [[maybe_unused]] const volatile std::uint64_t steps = counter.steps();
    each = (clock::now() - second) - (second - first);
  }
  std::ranges::sort(times);
  return std::max(times[times.size() / 2], clock::duration::zero());
}

}  // namespace regatta::detail
