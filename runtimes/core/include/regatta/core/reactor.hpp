#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include <regatta/core/io_operation.hpp>
#include <regatta/core/options.hpp>

namespace regatta {

enum class io_backend : std::uint8_t { uring, epoll };

// Whether this build and this kernel offer the back end.
bool io_backend_available(io_backend backend);
// The faster of the back ends that this kernel allows.
io_backend default_io_backend();
// The option `io=uring|epoll`, for a runtime's `options()`, and its reader, which throws
// std::invalid_argument if the chosen back end is not available.
option_spec io_option();
io_backend io_backend_of(const option_values& resolved);

// One worker's timers and sockets, and the place where that worker sleeps.
//
// Any thread may call `wake`. All else belongs to one thread, until that thread calls `reset`.
// A reactor holds no kernel object before its first socket operation, so it is cheap to have.
class reactor {
 public:
  explicit reactor(io_backend backend = default_io_backend());
  reactor(const reactor&) = delete;
  reactor& operator=(const reactor&) = delete;
  ~reactor();

  // Never completes the operation itself: a later `poll` or `wait` does. A timer is never early.
  // If the kernel refuses a socket operation, that is the operation's `error`.
  void start(io_operation& operation);

  // Operations started and not yet completed.
  std::size_t pending() const noexcept { return pending_; }

  // Completes the operations that are ready, without blocking, and returns their number. A
  // `complete` function may call `start` and `wake`. Socket requests may stay in user space until
  // the next `poll` or `wait`, so a busy worker must poll now and then.
  std::size_t poll();

  // As `poll`, but first sleeps until an operation is ready, `wake` is called or `limit` has come.
  // It may return early.
  std::size_t wait(clock::time_point limit = clock::time_point::max());

  // Ends the current `wait`, or else the next one. What the caller wrote before is then visible.
  void wake() noexcept;

  // Drops every pending operation without completing it. Afterwards the kernel touches none of
  // their buffers, and another thread may take the reactor over. Call it before pending operations
  // or their sockets are destroyed.
  void reset() noexcept;

 private:
  struct state;

  std::size_t pending_ = 0;
  std::unique_ptr<state> state_;
};

}  // namespace regatta
