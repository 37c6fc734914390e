// A TCP server with one activity for each connection.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <system_error>
#include <utility>

#include <regatta/core/event_runtime.hpp>
#include <regatta/workloads/network/venue.hpp>

namespace regatta::workloads {

// Whether an error means only that the client has gone.
inline bool client_left(const std::system_error& error) noexcept {
  return error.code() == std::errc::connection_reset || error.code() == std::errc::broken_pipe ||
         error.code() == std::errc::timed_out;
}

namespace detail {

template <class Context, class Session>
activity<> attend(Context self, venue& place, const Session& session, tcp_stream stream) {
  try {
    co_await session(self, stream);
  } catch (const std::system_error& error) {
    if (!client_left(error)) place.trouble(error);
  }
}

template <class Context>
activity<> await_closing(Context self, venue& place) {
  std::array<std::byte, 1> signal{};
  co_await self.read(*place.closing_bell(), signal);
  place.closing();
  self.stop();
}

template <class Context, class Session>
activity<> admit(Context self, venue& place, const Session& session) {
  if (place.closing_bell() != nullptr) {
    self.spawn([&place](Context porter) { return await_closing(porter, place); });
  }
  for (;;) {
    tcp_stream stream;
    try {
      stream = co_await self.accept(place.listener());
    } catch (const std::system_error& error) {
      place.trouble(error);
    }
    if (!stream.is_open()) {
      // Out of descriptors or memory: the client stays in the backlog until some are free.
      co_await self.sleep_for(std::chrono::milliseconds(50));
      continue;
    }
    self.spawn([&place, &session, stream = std::move(stream)](Context child) mutable {
      return attend(child, place, session, std::move(stream));
    });
    place.admitted();
  }
}

}  // namespace detail

// Runs `session(context, tcp_stream&)`, a coroutine, for each client until the venue closes. A
// client that goes away ends only its own session.
template <event_runtime R, class Session>
void run_server(R& runtime, venue& place, const Session& session) {
  runtime.run_activities(
      [&](typename R::activity_context self) { return detail::admit(self, place, session); });
}

}  // namespace regatta::workloads
