#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <mutex>
#include <ostream>
#include <vector>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/stm/detail/event_queue.hpp>
#include <regatta/stm/detail/speculation.hpp>
#include <regatta/stm/settings.hpp>

#include "event_tally.hpp"
#include "token.hpp"
#include "wait_table.hpp"

namespace regatta::stm::detail {

// What the workers of a loop have in common, and the start and end of a run.
class scheduler {
 public:
  scheduler(const placement& where, const settings& chosen);
  ~scheduler();

  void run(event& first);
  statistics counts() const noexcept;

  void stop() noexcept { balancer.stop(); }
  void fail(std::exception_ptr error) noexcept;
  // Ends a run in which no worker can find work again.
  void stop_stuck() noexcept;

  // Each worker's queue, which is the same for all with `queue=fifo`. A worker enters its own.
  std::vector<event_queue*> queues;
  std::vector<speculation*> peers;
  std::vector<event_tally> tallies;
  std::ostream& output;
  regatta::detail::balancer balancer;
  token irrevocability;
  wait_table waiters;

 private:
  std::size_t drop_leftovers() noexcept;

  std::mutex mutex_;  // guards the next two during a run
  std::exception_ptr failure_;
  bool stuck_ = false;
  std::vector<std::unique_ptr<worker>> workers_;
};

}  // namespace regatta::stm::detail
