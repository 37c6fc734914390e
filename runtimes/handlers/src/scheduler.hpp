#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/handlers/detail/client_state.hpp>
#include <regatta/handlers/detail/fork_worker.hpp>

#include "handler_registry.hpp"

namespace regatta::handlers::detail {

// The workers of one runtime, and the start and end of their runs.
class scheduler {
 public:
  scheduler(const placement& where, const settings& chosen);

  void run_clients(const std::function<void(worker&)>& spawn_first);
  void run_tasks(const std::function<void(fork_worker&)>& root);
  bool clients_running() const noexcept { return mode_.load() == mode::clients; }
  statistics counts() const noexcept;

  // For a worker that has just become idle: ends the run if no client or job is left.
  void stop_if_complete(std::size_t idle_worker) noexcept;
  // Ends the run before its work is done. The first error is the one that the run throws.
  void abort(std::exception_ptr error) noexcept;
  void report_deadlock() noexcept;

  regatta::detail::balancer balancer;
  handler_registry handlers;
  std::deque<worker> workers;
  std::deque<fork_worker> fork_workers;

 private:
  enum class mode : std::uint8_t { resting, clients, tasks };
  class run_guard;

  std::uint64_t unfinished_work() const noexcept;
  void clear_away() noexcept;

  std::atomic<mode> mode_{mode::resting};
  std::mutex mutex_;  // guards the two fields below
  std::exception_ptr error_;
  bool aborted_ = false;
};

}  // namespace regatta::handlers::detail
