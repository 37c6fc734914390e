// A scheduling algorithm with the policy of Boost's `work_stealing`: a FIFO queue under a spin lock
// for each thread, and thieves that start at a random victim. Boost's own cannot serve here. It is
// sized once for the process, never wakes a sleeping thread for new work, and lets the dispatcher
// fiber at the head of a queue hide all that is behind it from thieves.
#pragma once

// Before Boost, which defines `cpu_relax` as a macro.
#include <regatta/core/spin_lock.hpp>

#include <atomic>
#include <boost/fiber/algo/algorithm.hpp>
#include <boost/fiber/context.hpp>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <random>
#include <vector>

#include <regatta/core/parking_lot.hpp>
#include <regatta/core/ring_queue.hpp>

namespace regatta::fiber::detail {

using fiber_context = boost::fibers::context;

// The part of a worker that other threads reach. `lock` guards `ready`, whose fibers belong to no
// scheduler; `size` is a hint for thieves. `signalled` says that Boost has a fiber for this worker
// or that the run stops; it is sequentially consistent, as `parking_lot` requires.
struct alignas(cache_line) berth {
  spin_lock lock;
  ring_queue<fiber_context*> ready;
  std::atomic<std::size_t> size{0};
  std::atomic<bool> signalled{false};
  std::uint64_t steals = 0;  // by this worker; read between runs
};

// What the workers of one runtime share.
struct team {
  team(std::size_t workers, io_backend io) : berths(workers), lot(workers, io) {}

  void signal(std::size_t worker) noexcept {
    berths[worker].signalled.store(true);
    lot.wake(worker);
  }

  std::vector<berth> berths;
  parking_lot lot;
  std::function<bool()> stopped;    // if so, pending timers and sockets are dropped
  std::function<void()> all_stuck;  // called on a dispatcher fiber
};

class work_stealing final : public boost::fibers::algo::algorithm {
 public:
  work_stealing(team& all, std::size_t index);

  // Starts the operation on this thread's reactor, which schedules the calling fiber when it ends.
  static void start(io_operation& operation);

  void awakened(fiber_context* ready) noexcept override;
  fiber_context* pick_next() noexcept override;
  bool has_ready_fibers() const noexcept override;
  void suspend_until(const clock::time_point& limit) noexcept override;
  void notify() noexcept override { all_.signal(index_); }

 private:
  static fiber_context* take(berth& from) noexcept;
  fiber_context* steal() noexcept;
  bool work_in_sight() noexcept;
  bool has_work() noexcept;
  void schedule_completed() noexcept;

  team& all_;
  std::size_t index_;
  berth& mine_;
  reactor& events_;
  // The two fibers that never leave this thread, while they are ready.
  fiber_context* main_ = nullptr;
  fiber_context* dispatcher_ = nullptr;
  std::vector<fiber_context*> completed_;
  unsigned picks_ = 0;
  unsigned last_poll_ = 0;
  std::minstd_rand random_;
};

}  // namespace regatta::fiber::detail
