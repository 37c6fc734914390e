#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <mutex>

#include <regatta/core/reactor.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta {

// Where idle workers sleep, each in its own reactor, and where it shows that all of them do.
//
// No wake-up is lost if a producer publishes work before it calls a `wake` function, and both that
// write and the read in `has_work` are sequentially consistent or under one lock: a worker sets
// `parked` (seq_cst) before it looks for work, so either it sees the work or the producer sees it.
//
// A worker is stuck when it is parked without a time limit or a pending operation and has found no
// work. Waking it takes it out of `stuck_` at once, so `stuck_` reaches the number of workers only
// if none can run again. `mutex_` guards `stuck_`, each `stuck`, and every write of the atomics.
class parking_lot {
 public:
  parking_lot(std::size_t workers, io_backend io);

  reactor& reactor_of(std::size_t worker) noexcept { return bays_[worker].events; }

  // Sleeps until a `wake`, a completion on the worker's reactor or `limit`, unless `has_work()`.
  // It may return early. The last worker to get stuck first calls `all_stuck()`, with no lock held.
  template <class HasWork, class AllStuck>
  void park(std::size_t worker, HasWork&& has_work, AllStuck&& all_stuck,
            clock::time_point limit = clock::time_point::max()) {
    bay& mine = bays_[worker];
    enter(mine);
    if (!has_work()) {
      const bool endless = limit == clock::time_point::max() && mine.events.pending() == 0;
      if (endless && last_to_stick(mine)) all_stuck();
      mine.events.wait(limit);
    }
    leave(mine);
  }

  bool anyone_parked() const noexcept { return parked_.load() != 0; }

  // Each costs one load when nobody is parked. They return whether they woke a worker.
  bool wake(std::size_t worker) noexcept {
    return bays_[worker].parked.load() && rouse(bays_[worker]);
  }
  bool wake_one() noexcept { return anyone_parked() && rouse_one(); }
  void wake_all() noexcept;

 private:
  struct alignas(cache_line) bay {
    explicit bay(io_backend io) : events(io) {}

    reactor events;
    std::atomic<bool> parked{false};
    bool stuck = false;
  };

  void enter(bay& mine) noexcept;
  bool last_to_stick(bay& mine) noexcept;
  bool leave(bay& place) noexcept;
  bool rouse(bay& place) noexcept;
  bool rouse_one() noexcept;

  std::deque<bay> bays_;
  alignas(cache_line) std::atomic<std::size_t> parked_{0};
  std::mutex mutex_;
  std::size_t stuck_ = 0;
};

}  // namespace regatta
