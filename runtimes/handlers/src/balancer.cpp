#include "balancer.hpp"

#include <algorithm>
#include <chrono>

#include "scheduler.hpp"

namespace regatta::handlers::detail {
namespace {

using namespace std::chrono_literals;

// A worker that takes longer than this for each tick computes: a few cache misses pay off.
constexpr clock::duration computing_tick = 400ns;
// The first watch is too short to sleep through. Later ones double.
constexpr clock::duration first_watch = 20us;
constexpr clock::duration longest_watch = 640us;
constexpr clock::duration least_patience = 4ms;
constexpr clock::duration most_patience = 512ms;

}  // namespace

balancer::balancer(worker& place)
    : place_(place), ticks_(place.owner.workers.size()), patience_(least_patience) {}

void balancer::find_work() noexcept {
  scheduler& owner = place_.owner;
  owner.remove_work();
  if (ticks_.size() == 1) {
    while (!done_waiting()) owner.doze(place_);
    return owner.add_work();
  }
  auto idle_since = clock::now();
  auto start = idle_since;
  for (clock::duration nap = first_watch; !done_waiting();) {
    note_ticks();
    wait(start, nap);
    if (done_waiting()) break;
    const auto now = clock::now();
    const finding found = look_around(now - start, now - idle_since);
    if (found == finding::stole) return;
    start = now;
    nap = std::min(2 * nap, longest_watch);
    if (found == finding::quiet) {
      owner.doze(place_);
      start = idle_since = clock::now();
      nap = first_watch;
    }
  }
  owner.add_work();
}

bool balancer::done_waiting() const noexcept {
  return place_.backlog() != 0 || place_.owner.stopping();
}

void balancer::note_ticks() noexcept {
  for (const worker& each : place_.owner.workers) ticks_[each.index] = each.ticks();
}

void balancer::wait(clock::time_point from, clock::duration nap) noexcept {
  scheduler& owner = place_.owner;
  if (nap == first_watch && owner.lot.reactor_of(place_.index).pending() == 0) {
    while (!owner.stopping() && clock::now() < from + nap) cpu_relax();
  } else {
    const auto called = [&] { return done_waiting(); };
    const auto never_stuck = [] {};
    owner.lot.park(place_.index, called, never_stuck, from + nap);
  }
}

balancer::finding balancer::look_around(clock::duration watched, clock::duration idle) noexcept {
  scheduler& owner = place_.owner;
  finding found = finding::quiet;
  for (std::size_t step = 1; step < ticks_.size(); ++step) {
    worker& other = owner.workers[(place_.index + step) % ticks_.size()];
    const auto ticks = static_cast<clock::rep>(other.ticks() - ticks_[other.index]);
    const std::size_t backlog = other.backlog();
    if (ticks != 0 || backlog != 0) found = finding::busy;
    const bool computes = backlog != 0 && ticks * computing_tick < watched;
    const bool trial = backlog != 0 && idle > patience_;
    if (!computes && !trial) continue;
    if (!computes) patience_ = std::min(2 * patience_, most_patience);
    owner.add_work();
    if (place_.steal_from(other)) return finding::stole;
    owner.remove_work();
  }
  return found;
}

}  // namespace regatta::handlers::detail
