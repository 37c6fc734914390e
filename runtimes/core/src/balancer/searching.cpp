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
  return stolen;
}

// Returns 0 when the worker is done, or should park.
work_kinds balancer::state::search(std::size_t worker, thief& self, work_kinds takes) {
  worker_state& me = workers[worker];
  const bool joining = takes != work::any;
  clock::time_point now = clock::now();
  clock::time_point limit = now + tuning.spin;
  me.pacer.ran_out(now, joining);
  for (unsigned looks = 1;; ++looks) {
    work_kinds wanted = wanted_by(worker, takes);
    const bool excluded = wanted != takes;
    const bool pausing = !me.pacer.allows(now);
    if (pausing) wanted &= ~work::fork;
    bool saw_work = false;
    if (const work_kinds stolen = look(worker, self, wanted, saw_work)) return stolen;
    if (!joining) {
      // Its looks would only slow the admitted workers down, and so falsify their rate.
      if (excluded && !me.expects_tasks && !pausing && !saw_work) return 0;
      if (me.events.pending() != 0 && (me.expects_io || me.events.poll() != 0)) return 0;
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
    const bool has_fork = (offered & work::fork) != 0;
    const bool timed = has_fork && me.pacer.times_next_steal();
    const clock::time_point before = timed ? clock::now() : clock::time_point();
    if (const work_kinds stolen = self.steal(victim, offered)) {
      if (stolen == work::fork) timed ? me.pacer.stole(before, clock::now()) : me.pacer.stole();
      me.expects_tasks = stolen != work::activity;
      me.expects_io = me.expects_io && me.events.pending() != 0;
      return stolen;
    }
    me.failed_steals.add();
    saw_work = true;
    if (!has_fork) continue;
    me.pacer.failed(clock::now());
    wanted &= ~work::fork;
  }
  return 0;
}

}  // namespace regatta::detail
