#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <mutex>

#include <regatta/core/detail/idle_set.hpp>
#include <regatta/core/reactor.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta {

// Where idle workers sleep, each in its own reactor, and where it shows that all of them do. It is
// for runtimes that do their own stealing, such as the baselines.
//
// No wake-up is lost if a producer publishes work before it calls a `wake` function, and both that
// write and the read in `has_work` are sequentially consistent or under one lock: a worker becomes
// parked (seq_cst) before it looks for work, so either it sees the work or the producer sees it.
//
// A worker is stuck when it is parked without a time limit or a pending operation and has found no
// work. Waking it ends that at once, so all are stuck only if none can run again.
class parking_lot {
 public:
  parking_lot(std::size_t workers, io_backend io);

  reactor& reactor_of(std::size_t worker) noexcept { return reactors_[worker]; }

  // Sleeps until a `wake`, a completion on the worker's reactor or `limit`, unless `has_work()`.
  // It may return early. When all are stuck, one of them calls `all_stuck()`, with no lock held.
  template <class HasWork, class AllStuck>
  void park(std::size_t worker, HasWork&& has_work, AllStuck&& all_stuck,
            clock::time_point limit = clock::time_point::max()) {
    reactor& events = reactors_[worker];
    idle_.change(worker, 0, parked);
    if (!has_work()) {
      const bool endless = limit == clock::time_point::max() && events.pending() == 0;
      if (endless && idle_.change(worker, parked, parked | stuck) && idle_.report_all_stuck()) {
        all_stuck();
      }
      events.wait(limit);
    }
    idle_.change(worker, parked, 0);
  }

  bool anyone_parked() const noexcept { return idle_.any(parked); }

  // They only read when nobody is parked, and return whether they woke a worker.
  bool wake(std::size_t worker) noexcept;
  bool wake_one() noexcept { return anyone_parked() && wake_first(); }
  void wake_all() noexcept;

 private:
  static constexpr detail::idle_set::flags parked = detail::idle_set::parked;
  static constexpr detail::idle_set::flags stuck = detail::idle_set::stuck;

  struct alignas(cache_line) own_reactor : reactor {
    using reactor::reactor;
  };

  bool wake_first() noexcept;

  std::deque<own_reactor> reactors_;
  detail::idle_set idle_;
};

}  // namespace regatta
