#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <vector>

#include <regatta/core/crew.hpp>
#include <regatta/core/parking_lot.hpp>
#include <regatta/handlers/detail/client_state.hpp>
#include <regatta/handlers/detail/lane.hpp>

namespace regatta::handlers::detail {

// What the workers of one runtime share.
//
// `work_` counts the clients that have not ended and the workers that are not idle. Only a counted
// worker makes a job ready or takes one, and an idle one has none but clients, so at 0 the run is
// complete.
//
// A worker dozes when it sleeps without a time limit. It raises its flag and `dozers_` before it
// synchronises with the run queues' locks, and `alert` follows a push, so one sees the other.
// These and `stopping_` are sequentially consistent, as the parking lot asks.
class scheduler {
 public:
  scheduler(const placement& where, const settings& chosen);

  void run_clients(const std::function<void(worker&)>& spawn_first);
  void run_tasks(const std::function<void(lane&)>& root);
  bool clients_running() const noexcept { return mode_.load() == mode::clients; }
  statistics counts() const noexcept;

  void add_work() noexcept { work_.fetch_add(1); }
  void remove_work() noexcept;
  // Ends the run before its work is done. The first error is the one that the run throws.
  void abort(std::exception_ptr error) noexcept;
  bool stopping() const noexcept { return stopping_.load(); }

  // Sleeps until there may be a job somewhere. If every worker does, that is a deadlock.
  void doze(const worker& sleeper) noexcept;
  void alert() noexcept {
    if (dozers_.load() != 0) [[unlikely]] {
      wake_dozer();
    }
  }

  void enrol(handler_core& handler) noexcept;
  void withdraw(handler_core& handler) noexcept;

 private:
  enum class mode : std::uint8_t { resting, clients, tasks };
  class run_guard;

  bool stop_dozing(std::size_t index) noexcept;
  void wake_dozer() noexcept;
  void report_deadlock() noexcept;
  void stop() noexcept;
  void clear_away() noexcept;

  std::mutex mutex_;  // guards the three fields below
  intrusive_list<handler_core> handlers_;
  std::exception_ptr error_;
  bool aborted_ = false;

  std::atomic<mode> mode_{mode::resting};
  const fence ordering_;  // enabled before there are threads, which would make that slow
  crew crew_;
  alignas(cache_line) std::atomic<std::size_t> work_{0};
  alignas(cache_line) std::atomic<std::size_t> idle_lanes_{0};
  alignas(cache_line) std::atomic<std::size_t> dozers_{0};
  std::atomic<bool> stopping_{false};
  std::vector<std::atomic<bool>> dozing_;

 public:
  parking_lot lot;
  depot<private_queue> queues;
  depot<call_record> calls;
  depot<client_state> clients;
  std::deque<worker> workers;
  std::deque<lane> lanes;
};

}  // namespace regatta::handlers::detail
