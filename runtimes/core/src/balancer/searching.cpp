// A worker that has run out of work, and looks for more.
#include <algorithm>

#include "state.hpp"

namespace regatta::detail {
namespace {

// Between two short loops a worker finds work within a few looks. It is listed as searching only
// after those, since listing writes to a word that its neighbours share.
constexpr unsigned looks_before_listing = 16;
constexpr unsigned looks_per_clock_reading = 4;

// Looking takes cache lines away from the victims, so the looks come less and less often.
unsigned pauses_after(unsigned looks) noexcept { return 1U << std::min(looks / 8, 5U); }

}  // namespace

work_kinds balancer::state::seek(std::size_t worker, thief& self, work_kinds takes) {
  work_kinds stolen = 0;
  try {
    while (!self.done()) {
      if (size() > 1) stolen = search(worker, self, takes);
      if (stolen != 0 || self.done()) break;
      park(worker, self, takes);
    }
  } catch (...) {
    unpark(worker);
    stop_searching(worker, 0);
    throw;
  }
  stop_searching(worker, stolen);
  steal_pacer& pacer = workers[worker].pacers.activities;
  if (stolen == 0 && takes == work::any && pacer.short_of_credit()) pacer.was_given(clock::now());
  return stolen;
}

// Returns 0 when the worker is done, or should park.
work_kinds balancer::state::search(std::size_t worker, thief& self, work_kinds takes) {
  worker_state& me = workers[worker];
  if (takes == 0 && me.events.pending() != 0) return 0;  // only parking shows it its reactor
  const bool joining = takes != work::any;
  clock::time_point now = clock::now();
  clock::time_point limit = now + tuning.spin;
  const auto active = [this](std::size_t other) { return may_offer(other); };
  me.pacers.forks.ran_out(now, joining);
  if (!joining) me.pacers.activities.ran_out(now, false);
  for (unsigned looks = 1;; ++looks) {
    work_kinds wanted = wanted_by(worker, takes);
    const bool excluded = wanted != takes;
    const bool pausing = (wanted & me.pacers.paused(now)) != 0;
    wanted &= ~me.pacers.paused(now);
    bool saw_work = false;
    if (const work_kinds stolen = look(worker, self, wanted, saw_work)) return stolen;
    if (!joining) {
      if (looks == 1 && std::ranges::none_of(me.victims, active)) return 0;  // no work can appear
      // Its looks would only slow the admitted workers down, and so falsify their rate.
      if (excluded && !me.expects_tasks && !pausing && !saw_work) return 0;
      // During a pause it stays listed, or each attempt to park would find the work that it shuns.
      const bool parks_early = me.expects_io && !pausing;
      if (me.events.pending() != 0 && (parks_early || me.events.poll() != 0)) return 0;
    }
    if (looks == looks_before_listing && takes != 0 && !me.listed) {
      idle_.change(worker, 0, idle_set::searching | flags_for(takes));
      me.listed = true;
    }
    for (unsigned i = pauses_after(looks); i != 0; --i) {
      if (self.done()) return 0;
      cpu_relax();
    }
    if (saw_work || pausing || looks % looks_per_clock_reading == 0) {
      if (oversubscribed_) std::this_thread::yield();
      now = clock::now();
      if (saw_work || pausing) limit = now + tuning.spin;
      if (now >= limit) return 0;
    }
  }
}

work_kinds balancer::state::look(std::size_t worker, thief& self, work_kinds wanted,
                                 bool& saw_work) noexcept {
  if (wanted == 0) return 0;
  worker_state& me = workers[worker];
  for (const std::size_t victim : me.victims) {
    const work_kinds offered = may_offer(victim) ? self.offers(victim, wanted, false) & wanted : 0;
    if (offered == 0) continue;
    const work_kinds likely = (offered & work::fork) != 0 ? work::fork : offered;
    steal_pacer* const pacer = me.pacers.of(likely);
    const bool timed = pacer != nullptr && pacer->times_next_steal();
    const clock::time_point before = timed ? clock::now() : clock::time_point();
    if (const work_kinds stolen = self.steal(victim, offered)) {
      if (pacer != nullptr && stolen == likely) {
        timed ? pacer->stole(before, clock::now()) : pacer->stole();
      }
      me.expects_tasks = stolen != work::activity;
      me.expects_io = me.expects_io && me.events.pending() != 0;
      return stolen;
    }
    me.failed_steals.add();
    saw_work = true;
    if (likely != work::fork) continue;
    pacer->failed(clock::now());
    wanted &= ~work::fork;
  }
  return 0;
}

}  // namespace regatta::detail
