#pragma once

#include <atomic>
#include <coroutine>
#include <cstddef>
#include <exception>
#include <optional>

#include <regatta/core/activity.hpp>
#include <regatta/core/io_operation.hpp>
#include <regatta/handlers/detail/private_queue.hpp>

namespace regatta::handlers::detail {

// The reports that a client expects from handlers, on calls that may throw after their block.
//
// `due_` is their number, plus one unless the client waits; whoever takes it to 0 lets the client
// go on, and its acquire-release chain publishes `error_`, which the first to set `failed_` writes.
class report_box {
 public:
  // The client's side.
  void expect() noexcept {
    expecting_ = true;
    due_.fetch_add(1, std::memory_order_relaxed);
  }
  bool expecting() const noexcept { return expecting_; }
  // Whether all have come. If not, `waiter` becomes ready when they have.
  bool await(job& waiter) noexcept;
  std::exception_ptr collect() noexcept;

  // A handler's side.
  void deliver(worker& place, std::exception_ptr error) noexcept;

 private:
  std::atomic<std::size_t> due_{1};
  std::atomic<bool> failed_{false};
  bool expecting_ = false;
  job* waiter_ = nullptr;
  std::exception_ptr error_;
};

// The record of one client. It belongs to whichever worker runs the client or its block.
struct alignas(cache_line) client_state : job {
  // Makes the client ready; `outermost` must call `finish` as its last act.
  void launch(worker& here, activity<> outermost) noexcept;
  // Its `run`, until it has finished.
  static void resume(job& erased, worker& runner) noexcept {
    auto& self = static_cast<client_state&>(erased);
    self.place = &runner;
    self.frame.resume();
  }
  void fail(std::exception_ptr error) const noexcept;
  void finish() noexcept;

  // Each is the last act of an `await_suspend`, since another worker may resume the frame at once.
  [[gnu::noinline]] void yield(std::coroutine_handle<> suspended) noexcept;
  void start_io(io_operation& operation, std::coroutine_handle<> suspended);

  void stop_run() const noexcept;
  // The queue of an open block on that handler, or null.
  private_queue* queue_for(const handler_core& handler) const noexcept;

  worker* place = nullptr;
  std::coroutine_handle<> frame;  // where it goes on
  private_queue* open = nullptr;  // its reservations, innermost first
  // If it is a call on a handler: the queue that it came from, and whether that takes its error.
  private_queue* serving = nullptr;
  bool may_throw = false;
  std::optional<activity<>> root;
  report_box reports;
  client_state* next = nullptr;  // in a pool
};

}  // namespace regatta::handlers::detail
