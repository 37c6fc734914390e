#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <memory>
#include <mutex>
#include <ostream>
#include <vector>

#include <regatta/core/crew.hpp>
#include <regatta/core/parking_lot.hpp>
#include <regatta/stm/detail/speculation.hpp>
#include <regatta/stm/settings.hpp>

#include "event_queue.hpp"
#include "token.hpp"
#include "wait_table.hpp"

namespace regatta::stm::detail {

// What the workers of a loop have in common, and the start and end of a run.
//
// An idle worker is either a lookout, which checks the queues at intervals, or asleep. Queueing an
// event wakes a sleeper only if there is no lookout. In return the last lookout to leave examines
// every queue, under its lock and after the seq_cst decrement: either it finds the event, or the
// worker that queued it finds no lookout.
class scheduler {
 public:
  scheduler(const placement& where, const settings& chosen);
  ~scheduler();

  void run(event& first);
  statistics counts() const noexcept;

  void stop() noexcept;
  void fail(std::exception_ptr error) noexcept;
  // Ends a run in which no worker can find work again.
  void run_dry() noexcept;
  bool stopping() const noexcept { return stopping_.load(); }

  // Call it after queueing an event.
  void announce() noexcept {
    if (lot.anyone_parked() && lookouts.load() == 0) lot.wake_one();
  }
  bool any_queued() noexcept;

  std::vector<event_queue> queues;  // one, or one for each worker
  std::vector<speculation*> peers;
  std::ostream& output;
  parking_lot lot;
  token outside;
  wait_table waiters;
  alignas(cache_line) std::atomic<std::size_t> lookouts{0};

 private:
  std::size_t drop_leftovers() noexcept;

  alignas(cache_line) std::atomic<bool> stopping_{false};
  std::mutex mutex_;  // guards the next two during a run
  std::exception_ptr failure_;
  bool ran_dry_ = false;
  std::vector<std::unique_ptr<worker>> workers_;
  crew crew_;
};

}  // namespace regatta::stm::detail
