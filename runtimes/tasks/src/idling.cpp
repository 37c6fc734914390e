// A worker without work of its own: stealing, waiting and sleeping.
//
// Forks and tasks are stolen on sight. Activities are stolen from a worker whose pulse is slow,
// since they compute there; where it is fast they talk, and would only be slower on two cores. In
// case they talk in separate groups, some are stolen anyway at growing intervals.
#include <algorithm>
#include <chrono>
#include <utility>

#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

using namespace std::chrono_literals;

constexpr clock::duration spin_time = 60us;
constexpr clock::duration pulse_window = 20us;
constexpr clock::duration slow_beat = 500ns;
constexpr clock::duration shortest_nap = 100us;
constexpr clock::duration longest_nap = 1ms;
constexpr clock::duration first_probe = 5ms;
constexpr clock::duration rarest_probe = 100ms;

// With this many refusals since it was last idle, a worker has lost its activities to another.
constexpr std::uint64_t telling_retries = 4;

// A waiting worker runs stolen work on top of its own frames, at most this many times over.
constexpr std::uint32_t deepest_nesting = 48;

// Looking takes the victim's cache lines away, and a failed claim interrupts it.
void pause_between_looks(unsigned looks) noexcept {
  for (unsigned i = 4U << std::min(looks, 6U); i != 0; --i) cpu_relax();
}

}  // namespace

worker& worker::neighbour(std::size_t distance) const noexcept {
  return home_.worker_at((index_ + distance) % home_.size());
}

bool worker::offers_nested_work() const noexcept {
  return forks_.has_branch() || queue_.size(lane::finish) != 0;
}

bool worker::offers_work() const noexcept {
  return offers_nested_work() || queue_.size(lane::spawned) != 0 || queue_.size(lane::turns) != 0 ||
         mail_.load() != nullptr;
}

bool worker::steal_branch(worker& victim, slot* top) noexcept {
  const fork_stack::loot stolen = victim.forks_.steal(*this);
  if (stolen.branch == nullptr) return false;
  ++counts.steals;
  home_.lot().wake_one();  // the branch above it is on offer now
  task_record* const interrupted = std::exchange(current_task, nullptr);
  stolen.code(*stolen.branch, top);
  current_task = interrupted;
  stolen.branch->finished.store(true);
  home_.lot().wake(victim.index_);
  return true;
}

bool worker::steal_jobs(worker& victim, lane which) noexcept {
  job_list loot;
  victim.queue_.steal(which, loot);
  if (loot.empty()) return false;
  ++counts.steals;
  victim.forks_.reconsider_wants();
  if (which != lane::turns) run_next(loot);
  while (job* const next = loot.pop_front()) run_later(*next);
  return true;
}

// `thief` is null for a `finish` block, which must run its own children however deep it is. It
// counts as a level of nesting only once it has run out of them: until then it is the program's own
// recursion.
template <class Done>
void worker::help_until(Done done, slot* top, worker* thief) noexcept {
  const std::uint32_t outer_nesting = nesting_;
  const bool may_steal = outer_nesting < deepest_nesting;
  if (thief != nullptr) ++nesting_;
  const bool may_run_children = may_steal || thief == nullptr;
  const std::size_t reach = may_steal ? home_.size() : 0;
  const auto help = [&] {
    if (job* const child = may_run_children ? queue_.pop(lane::finish) : nullptr) {
      execute(*child, top);
      return true;
    }
    nesting_ = outer_nesting + 1;
    if (may_steal && thief != nullptr && steal_branch(*thief, top)) return true;
    for (std::size_t distance = 1; distance < reach; ++distance) {
      worker& victim = neighbour(distance);
      if (steal_jobs(victim, lane::finish) || steal_branch(victim, top)) return true;
    }
    return false;
  };
  const auto has_work = [&] {
    if (may_steal) home_.settle();
    for (std::size_t distance = 1; distance < reach; ++distance) {
      if (neighbour(distance).offers_nested_work()) return true;
    }
    return done();
  };

  clock::time_point spin_end;
  for (unsigned looks = 0; !done();) {
    if (help()) {
      looks = 0;
      continue;
    }
    if (looks == 0) spin_end = clock::now() + spin_time;
    pause_between_looks(looks++);
    if (clock::now() < spin_end) continue;
    ++counts.sleeps;
    home_.lot().park(index_, has_work, [] {});
    looks = 0;
  }
  nesting_ = outer_nesting;
}

void worker::await_branch(const slot& branch, slot* top, worker& thief) noexcept {
  help_until([&] { return branch.finished.load(); }, top, &thief);
}

void worker::await_children(const std::atomic<std::size_t>& open, slot* top) noexcept {
  help_until([&] { return open.load() == 0; }, top, nullptr);
}

void worker::reset_sightings() noexcept {
  const auto now = clock::now();
  for (std::size_t i = 0; i < home_.size(); ++i) {
    sightings_[i] = {home_.worker_at(i).pulse_.load(std::memory_order_relaxed), now};
  }
}

worker::survey worker::look_around(clock::time_point now) noexcept {
  survey found = survey::quiet;
  for (std::size_t distance = 1; distance < home_.size(); ++distance) {
    worker& victim = neighbour(distance);
    if (steal_jobs(victim, lane::spawned) || steal_jobs(victim, lane::finish) ||
        steal_branch(victim, bottom())) {
      return survey::stole;
    }
    sighting& last = sightings_[victim.index_];
    const clock::duration window = now - last.when;
    if (window < pulse_window) continue;
    const std::uint32_t pulse = victim.pulse_.load(std::memory_order_relaxed);
    const std::uint32_t beats = pulse - std::exchange(last, {pulse, now}).pulse;
    if (beats * slow_beat > window) {
      found = survey::chatty;
    } else if (steal_jobs(victim, lane::turns) || (beats == 0 && take_mail(victim))) {
      return survey::stole;
    } else if (beats != 0 && found == survey::quiet) {
      found = survey::active;
    }
  }
  return found;
}

void worker::doze() noexcept {
  ++counts.sleeps;
  dozing_ = true;
  ++home_.dozers();
  home_.lot().park(
      index_,
      [&] {
        if (home_.size() > 1) home_.settle();
        for (std::size_t i = 0; i < home_.size(); ++i) {
          if (home_.worker_at(i).offers_work()) return true;
        }
        return home_.over() || !dozing_.load();
      },
      [&] { home_.on_standstill(); });
  if (dozing_.exchange(false)) --home_.dozers();
}

void worker::find_work() noexcept {
  const auto called = [&] {
    return home_.over() || queue_.size(lane::turns) != 0 || mail_.load() != nullptr;
  };
  // A worker that always finds a little more work never uses up its budget, and never parks.
  const auto poll = [&] {
    if (events_.pending() != 0) events_.poll();
  };
  if (called()) return poll();
  if (home_.alive() == 0) return home_.stop();
  if (home_.size() == 1) return doze();

  reset_sightings();
  const clock::time_point idle_since = sightings_.front().when;
  // The reactor may have operations to submit or to complete, so it is not kept waiting.
  const clock::duration spin = events_.pending() == 0 ? spin_time : 0us;
  // Contention slows the other's pulse too. Taking it over a long nap avoids stealing them back.
  const bool contended =
      counts.retries - std::exchange(retries_when_idle_, counts.retries) >= telling_retries;
  clock::time_point spin_end = contended ? idle_since : idle_since + spin;
  clock::duration nap = contended ? longest_nap : shortest_nap;
  for (unsigned looks = 0; !called(); ++looks) {
    const auto now = clock::now();
    const survey found = look_around(now);
    if (found == survey::stole) return poll();
    if (found != survey::chatty && now < spin_end) {
      pause_between_looks(looks);
      continue;
    }
    if (found == survey::chatty && now - idle_since >= first_probe + probe_interval_) {
      probe_interval_ = std::min(3 * (probe_interval_ + first_probe), rarest_probe);
      for (std::size_t distance = 1; distance < home_.size(); ++distance) {
        worker& victim = neighbour(distance);
        if (victim.queue_.size(lane::turns) > 1 && steal_jobs(victim, lane::turns)) break;
      }
      return;
    }
    // A nap is also the window over which pulses are taken, so a doze always follows one.
    if (found == survey::quiet && now - idle_since >= shortest_nap) return doze();
    home_.lot().park(
        index_, called, [] {}, now + nap);
    const auto awake = clock::now();
    if (awake < now + nap) spin_end = awake + spin;
    nap = std::min(2 * nap, longest_nap);
  }
}

}  // namespace regatta::tasks::detail
