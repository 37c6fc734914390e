#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/core/detail/idle_set.hpp>
#include <regatta/core/detail/width_controller.hpp>

#include "steal_pacer.hpp"

namespace regatta::detail {

// Waking. An idle worker is listed in `idle_` as searching or as parked. For each kind of work:
//
//   If a worker's `armed` bit is clear, then some searching worker takes that kind, or no parked
//   one does.
//
// So a worker with new work and a clear bit need tell nobody. One with the bit set clears it, and
// wakes the nearest parked worker as a searcher unless there is one already. The last searcher to
// stop restores the invariant. If it has found work, it wakes a successor. If it parks, it sets
// every bit, executes a heavy fence and looks for work once more: a worker that read its bit before
// that fence had made its work visible, and any other finds the bit set. Apart from that pair of
// fences, `armed` and `idle_` are seq_cst, and each side writes its own before it reads the other.
//
// Monitoring. While the width excludes some workers, one of those that are parked is the
// `monitor_`: it wakes whenever the controller is due. If there is none, busy workers look at the
// clock between turns. A worker is appointed by a compare-and-swap, after which the appointer
// checks that it is still parked; a worker that unparks then checks whether it was appointed (all
// seq_cst). `deciding_` guards `controller_`, `transfer_`, and the writes of `due_`, `on_trial_`,
// `measuring_` and the width.
//
// Runs. A thread that has not joined the run counts as parked and stuck. When it is woken it sets
// `inside` and then loads `work_`; the caller of `run` clears `work_` and then waits for each
// `inside` to clear (all seq_cst), which also acquires what that worker did. `gate_` orders the
// start of a run with a thread that was woken too early, so that it misses no later wake-up.
class balancer::state {
 public:
  state(balancer& outer, const placement& where, io_backend io, fence ordering);
  state(const state&) = delete;
  state& operator=(const state&) = delete;
  ~state();

  // In runs.cpp.
  void run(const std::function<void(std::size_t)>& work);
  void wake_participants() noexcept;
  balancer_counts counts() const noexcept;

  // In searching.cpp.
  work_kinds seek(std::size_t worker, thief& self, work_kinds takes);

  // In parking.cpp.
  bool wake(std::size_t worker, idle_set::flags as) noexcept;
  void call_for_help(std::size_t worker, work_kinds kinds) noexcept;
  std::optional<std::size_t> nearest(std::size_t worker, idle_set::flags status,
                                     work_kinds kind) const noexcept;

  // In monitoring.cpp.
  void checkpoint(std::size_t worker) noexcept;

  // A count that one thread raises, and that another may read at any time.
  struct tally {
    void add(std::uint64_t more = 1) noexcept {
      value.store(read() + more, std::memory_order_relaxed);
    }
    std::uint64_t read() const noexcept { return value.load(std::memory_order_relaxed); }
    std::atomic<std::uint64_t> value{0};
  };

  // The plain fields belong to the worker's own thread.
  struct alignas(cache_line) worker_state {
    worker_state(io_backend io, std::vector<std::size_t> nearest_first)
        : events(io), lobby(io), victims(std::move(nearest_first)) {}

    // The waker cannot know in which of the two it sleeps.
    void wake() noexcept {
      events.wake();
      lobby.wake();
    }

    reactor events;
    reactor lobby;  // where it sleeps outside a run, when `events` belongs to the runtime's caller
    const std::vector<std::size_t> victims;
    std::atomic<std::uint32_t> inside{0};
    std::atomic<std::uint64_t> wakeups{0};  // raised by whoever wakes it
    std::atomic<std::thread::id> thread;    // only so that waking itself is not counted

    alignas(cache_line) bool listed = false;  // as searching
    bool woken = false;                       // as a searcher, and it has found nothing yet
    bool expects_tasks = false;               // so it searches even if it is not admitted
    bool expects_io = false;                  // so it goes straight to its reactor
    bool may_linger = false;                  // as the monitor, after the run
    steal_pacers pacers;
    tally heavy_fences;
    tally failed_steals;
    tally sleeps;
  };

  std::deque<worker_state> workers;

 private:
  static constexpr std::size_t nobody = idle_set::nobody;
  static constexpr idle_set::flags takes_any = idle_set::takes_forks | idle_set::takes_jobs;
  static constexpr idle_set::flags outside_run = idle_set::parked | idle_set::stuck | takes_any;

  static idle_set::flags flags_for(work_kinds takes) noexcept {
    return ((takes & work::fork) != 0 ? idle_set::takes_forks : 0) |
           ((takes & ~work::fork) != 0 ? idle_set::takes_jobs : 0);
  }
  std::size_t size() const noexcept { return outer_.size_; }
  std::atomic<work_kinds>& armed(std::size_t worker) const noexcept {
    return outer_.signals_[worker].armed;
  }
  work_kinds wanted_by(std::size_t worker, work_kinds takes) const noexcept {
    return outer_.admits(worker) ? takes : takes & ~work::activity;
  }
  // A worker that is parked outside a join has nothing to steal.
  bool may_offer(std::size_t victim) const noexcept {
    return !idle_.is(victim, idle_set::parked | idle_set::takes_jobs);
  }

  void serve(std::size_t worker) noexcept;
  void take_part(std::size_t worker, const std::function<void(std::size_t)>& work) noexcept;
  void dismiss() noexcept;

  work_kinds search(std::size_t worker, thief& self, work_kinds takes);
  work_kinds look(std::size_t worker, thief& self, work_kinds wanted, bool& saw_work) noexcept;

  bool anyone(idle_set::flags status, work_kinds kind, std::size_t except) const noexcept;
  work_kinds unattended(std::size_t except) const noexcept;
  bool wake_nearest(std::size_t worker, work_kinds kind) noexcept;
  void stop_searching(std::size_t worker, work_kinds stolen) noexcept;
  void park(std::size_t worker, thief& self, work_kinds takes);
  work_kinds look_once_more(std::size_t worker, thief& self, work_kinds takes) noexcept;
  void sleep(std::size_t worker, thief* self);
  void unpark(std::size_t worker) noexcept;

  void start_measuring() noexcept;
  bool needs_monitor() const noexcept;
  void appoint_monitor(std::size_t worker) noexcept;
  std::optional<clock::time_point> serve_as_monitor(std::size_t worker) noexcept;
  void decide(std::size_t worker) noexcept;
  width_controller::reading read_progress() const noexcept;
  clock::duration time_transfer() const noexcept;

  balancer& outer_;
  const placement where_;
  const fence ordering_;
  const bool oversubscribed_;
  idle_set idle_;
  std::vector<std::thread> threads_;

  alignas(cache_line) std::atomic<const std::function<void(std::size_t)>*> work_{nullptr};
  std::atomic<bool> running_{false};
  std::atomic<bool> dismissed_{false};
  std::mutex gate_;

  alignas(cache_line) std::atomic<std::size_t> monitor_{nobody};
  std::atomic<bool> measuring_{false};  // the run has had an activity to share
  std::atomic<bool> on_trial_{false};
  std::atomic<clock::time_point> due_{clock::time_point::max()};

  alignas(cache_line) spin_lock deciding_;
  std::optional<width_controller> controller_;
  std::optional<clock::duration> transfer_;
  tally trials_;
};

}  // namespace regatta::detail
