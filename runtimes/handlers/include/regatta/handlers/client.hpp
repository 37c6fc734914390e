#pragma once

#include <coroutine>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/core/event_runtime.hpp>
#include <regatta/handlers/detail/make_block.hpp>

namespace regatta::handlers {

// A coroutine's handle on the runtime: a small value, which only that coroutine and those that it
// awaits may use. Timers and sockets come from `event_interface`.
class client : public event_interface<client> {
 public:
  explicit client(detail::client_state& state) noexcept : state_(&state) {}

  // co_await self.separate(a, b, ..., [condition,] body)
  //
  // Reserves the objects' handlers atomically, runs `body(reserved<A>&, reserved<B>&, ...)` and
  // yields its result. The body is an ordinary function, or an `activity` if it has queries.
  //
  // With `condition(const A&, const B&, ...)`, the body starts in a state where that holds. Until
  // then the handlers serve others, and the client sleeps. Any worker may evaluate the condition.
  template <class... Arguments>
  [[nodiscard]] auto separate(Arguments&&... arguments) const {
    return open<false>(std::forward<Arguments>(arguments)...);
  }

  // co_await self.query(a, b, ..., [condition,] f)
  //
  // A block that consists of one query on all its objects: it syncs, and yields `f(A&, B&, ...)`.
  template <class... Arguments>
  [[nodiscard]] auto query(Arguments&&... arguments) const {
    return open<true>(std::forward<Arguments>(arguments)...);
  }

  // Makes the activity `start(client)` a new client, and keeps `start` until that has ended.
  template <class Start>
  void spawn(Start start) const {
    detail::spawn_client(*state_->place, std::move(start));
  }

  // Lets the other ready clients and handlers of this worker run.
  [[nodiscard]] auto yield() const noexcept {
    struct requeue : std::suspend_always {
      detail::client_state* state;
      void await_suspend(std::coroutine_handle<> frame) const noexcept { state->yield(frame); }
    };
    return requeue{{}, state_};
  }

  // Ends the run: clients are destroyed at a suspension point, and calls not yet run are dropped.
  void stop() const noexcept { state_->stop_run(); }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> frame) const {
    state_->start_io(operation, frame);
    return true;
  }

 private:
  template <bool IsQuery, class... Arguments>
  auto open(Arguments&&... arguments) const {
    constexpr auto objects = (std::size_t{detail::is_object<std::remove_cvref_t<Arguments>>} + ...);
    return detail::parse_block<IsQuery>(
        *state_, std::forward_as_tuple(std::forward<Arguments>(arguments)...),
        std::make_index_sequence<objects>());
  }

  detail::client_state* state_;
};

namespace detail {

template <class Start>
activity<> client_root(client_state& state, Start start) {
  client self(state);
  try {
    co_await start(self);
  } catch (...) {
    state.fail(std::current_exception());
  }
  state.finish();
}

template <class Start>
void spawn_client(worker& place, Start start, private_queue* serving, bool may_throw) {
  client_state& state = place.clients.take();
  state.serving = serving;
  state.may_throw = may_throw;
  try {
    state.launch(place, client_root(state, std::move(start)));
  } catch (...) {
    place.clients.give(state);
    throw;
  }
}

}  // namespace detail

}  // namespace regatta::handlers
