// Parking and waking: the code that keeps the invariant of state.hpp.
#include <array>
#include <utility>

#include "state.hpp"

namespace regatta::detail {
namespace {

constexpr std::array<work_kinds, 3> each_kind = {work::fork, work::task, work::activity};

}  // namespace

bool balancer::state::anyone(idle_set::flags status, work_kinds kind,
                             std::size_t except) const noexcept {
  const std::size_t end = kind == work::activity ? outer_.width_.load() : size();
  return idle_.any(status | flags_for(kind), end, except);
}

std::optional<std::size_t> balancer::state::nearest(std::size_t worker, idle_set::flags status,
                                                    work_kinds kind) const noexcept {
  if (!anyone(status, kind, worker)) return std::nullopt;
  const int own_cpu = where_.cpus[worker];
  std::optional<std::size_t> on_own_cpu;  // it could not run beside the caller
  for (const std::size_t other : workers[worker].victims) {
    if (wanted_by(other, kind) == 0 || !idle_.is(other, status | flags_for(kind))) continue;
    if (own_cpu == placement::anywhere || where_.cpus[other] != own_cpu) return other;
    if (!on_own_cpu) on_own_cpu = other;
  }
  return on_own_cpu;
}

// The kinds that a parked worker other than `except` takes, and no searching one.
work_kinds balancer::state::unattended(std::size_t except) const noexcept {
  work_kinds kinds = 0;
  for (const work_kinds kind : each_kind) {
    if (anyone(idle_set::parked, kind, except) && !anyone(idle_set::searching, kind, except)) {
      kinds |= kind;
    }
  }
  return kinds;
}

// The worker must be parked, and have the flags of `as` that say what it takes.
bool balancer::state::wake(std::size_t worker, idle_set::flags as) noexcept {
  if (!idle_.change(worker, idle_set::parked | (as & takes_any), as)) return false;
  worker_state& sleeper = workers[worker];
  if (sleeper.thread.load(std::memory_order_relaxed) != std::this_thread::get_id()) {
    sleeper.wakeups.fetch_add(1, std::memory_order_relaxed);
  }
  sleeper.wake();
  return true;
}

// False if no parked worker takes that kind. One that is woken for a fork is listed for forks
// alone, which is true both inside and outside a join.
bool balancer::state::wake_nearest(std::size_t worker, work_kinds kind) noexcept {
  const idle_set::flags as =
      idle_set::searching | (kind == work::fork ? flags_for(kind) : takes_any);
  while (const auto sleeper = nearest(worker, idle_set::parked, kind)) {
    if (wake(*sleeper, as)) return true;
  }
  return false;
}

void balancer::state::call_for_help(std::size_t worker, work_kinds kinds) noexcept {
  if (outer_.stopped()) return;
  armed(worker).fetch_and(static_cast<work_kinds>(~kinds));
  for (const work_kinds kind : each_kind) {
    if ((kinds & kind) == 0 || size() == 1) continue;
    if (!anyone(idle_set::searching, kind, worker)) wake_nearest(worker, kind);
    if (kind != work::activity) continue;
    start_measuring();
    appoint_monitor(worker);
  }
}

// A thief that had to be woken and still found work wakes two more, so that many workers start in
// logarithmic time. Thus there are at most twice as many wake-ups as workers that got work.
void balancer::state::stop_searching(std::size_t worker, work_kinds stolen) noexcept {
  worker_state& me = workers[worker];
  const bool woken = std::exchange(me.woken, false);
  if (!std::exchange(me.listed, false)) return;
  idle_.change(worker, 0, 0);
  const work_kinds open = unattended(worker);
  work_kinds owed = stolen;  // the victim may have more
  for (std::size_t i = 0; i < size() && (open & ~owed) != 0; ++i) owed |= open & ~armed(i).load();
  if (owed != 0) call_for_help(worker, owed);
  if (woken && stolen != 0 && !outer_.stopped()) wake_nearest(worker, stolen);
}

// Returns when there is a reason to search again, or to ask whether the worker is done.
void balancer::state::park(std::size_t worker, thief& self, work_kinds takes) {
  worker_state& me = workers[worker];
  idle_.change(worker, 0, idle_set::parked | flags_for(takes));
  me.listed = me.woken = me.expects_tasks = false;
  const work_kinds found = size() > 1 ? look_once_more(worker, self, takes) : 0;
  if (found != 0) {
    // The cleared bits make this worker wake another, should it stop searching without a steal.
    idle_.change(worker, 0, idle_set::searching | flags_for(takes));
    armed(worker).fetch_and(static_cast<work_kinds>(~found));
  } else if (!self.done()) {
    me.sleeps.add();
    sleep(worker, &self);
  }
  unpark(worker);
  if (found != 0) me.woken = false;
}

// Returns the kinds that this worker could steal after all. For other kinds it wakes another.
work_kinds balancer::state::look_once_more(std::size_t worker, thief& self,
                                           work_kinds takes) noexcept {
  const work_kinds open = unattended(nobody);
  if (open == 0) return 0;
  bool rearmed = false;
  for (std::size_t i = 0; i < size(); ++i) {
    if ((armed(i).load() & open) == open) continue;
    armed(i).fetch_or(open);
    // A parked worker will synchronise through `idle_` before it has anything to announce.
    rearmed = rearmed || (i != worker && may_offer(i));
  }
  if (rearmed && ordering_ == fence::membarrier) heavy_fence();
  work_kinds found = 0;
  for (const std::size_t victim : workers[worker].victims) {
    if (found != open && may_offer(victim)) found |= self.offers(victim, open, true) & open;
  }
  const work_kinds mine = found & wanted_by(worker, takes);
  if (takes != work::any) found |= self.offers(worker, open, true) & open;
  if (found != mine) call_for_help(worker, found & ~mine);
  return mine;
}

// `self` is null for a thread that has not joined the run.
void balancer::state::sleep(std::size_t worker, thief* self) {
  worker_state& me = workers[worker];
  constexpr idle_set::flags outside_join = idle_set::parked | takes_any;
  while (idle_.is(worker, idle_set::parked) && !dismissed_.load()) {
    std::optional<clock::time_point> limit;
    if (size() > 1 && idle_.is(worker, outside_join)) limit = serve_as_monitor(worker);
    if (!idle_.is(worker, idle_set::parked)) return;
    if (self != nullptr && !limit && me.events.pending() == 0 &&
        !idle_.is(worker, idle_set::stuck) &&
        idle_.change(worker, outside_join, outside_join | idle_set::stuck) &&
        idle_.report_all_stuck() && !outer_.stopped()) {
      self->all_stuck();
      if (self->done()) return;
    }
    reactor& place = self != nullptr ? me.events : me.lobby;
    const bool completed = place.wait(limit.value_or(clock::time_point::max())) != 0;
    me.expects_io = completed;
    if (completed) return;
  }
}

// The worker may have been woken already, perhaps as a searcher.
void balancer::state::unpark(std::size_t worker) noexcept {
  worker_state& me = workers[worker];
  idle_.change(worker, idle_set::parked, 0);
  me.listed = me.woken = me.expects_tasks = idle_.is(worker, idle_set::searching);
  std::size_t mine = worker;
  if (monitor_.load() == worker && monitor_.compare_exchange_strong(mine, nobody)) {
    appoint_monitor(worker);
  }
}

}  // namespace regatta::detail
