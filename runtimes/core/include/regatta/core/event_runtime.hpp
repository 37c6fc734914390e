// Tier 3 of the common interface: timers and TCP. Emitters are in emitter.hpp.
#pragma once

#include <coroutine>
#include <cstddef>
#include <span>
#include <utility>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/core/io_operation.hpp>

namespace regatta {

namespace detail {

template <class Self, io_operation::kind Kind>
class io_awaiter {
 public:
  io_awaiter(Self self, clock::time_point deadline) : self_(self) {
    operation_.deadline = deadline;
  }
  io_awaiter(Self self, socket_handle& socket, std::byte* data, std::size_t size) : self_(self) {
    operation_.what = Kind;
    operation_.socket = &socket;
    operation_.data = data;
    operation_.size = size;
  }

  bool await_ready() const noexcept { return false; }
  bool await_suspend(std::coroutine_handle<> frame) { return self_.suspend_on(operation_, frame); }
  auto await_resume() {
    operation_.check();
    if constexpr (Kind == io_operation::kind::accept) return std::move(operation_.accepted);
    if constexpr (Kind == io_operation::kind::read) return operation_.transferred;
  }

 private:
  Self self_;
  io_operation operation_;
};

}  // namespace detail

// Gives an activity context its timers and sockets, from one member:
//
//   bool suspend_on(io_operation&, std::coroutine_handle<> frame) const
//
// It starts the operation on a reactor. Either it returns true and `frame` is resumed on
// completion, or it waits for the completion and returns false.
//
// A failed socket operation throws std::system_error from the `co_await`.
template <class Self>
class event_interface {
  using kind = io_operation::kind;

 public:
  [[nodiscard]] auto sleep_until(clock::time_point deadline) const {
    return detail::io_awaiter<Self, kind::timer>(self(), deadline);
  }
  [[nodiscard]] auto sleep_for(clock::duration delay) const {
    const auto now = clock::now();
    return sleep_until(delay < clock::time_point::max() - now ? now + delay
                                                              : clock::time_point::max());
  }

  // Yields the next connection.
  [[nodiscard]] auto accept(tcp_listener& listener) const {
    return detail::io_awaiter<Self, kind::accept>(self(), listener, nullptr, 0);
  }
  // Yields the number of bytes read: at least 1, or 0 at the end of the stream.
  [[nodiscard]] auto read(tcp_stream& stream, std::span<std::byte> buffer) const {
    return detail::io_awaiter<Self, kind::read>(self(), stream, buffer.data(), buffer.size());
  }
  // Writes all the bytes.
  [[nodiscard]] auto write(tcp_stream& stream, std::span<const std::byte> bytes) const {
    return detail::io_awaiter<Self, kind::write>(
        self(), stream, const_cast<std::byte*>(bytes.data()), bytes.size());
  }

 private:
  const Self& self() const noexcept { return static_cast<const Self&>(*this); }
};

template <class R>
concept event_runtime =
    activity_runtime<R> && requires(typename R::activity_context self, tcp_listener listener,
                                    tcp_stream stream, std::span<std::byte> bytes) {
      self.sleep_until(clock::now());
      self.sleep_for(clock::duration());
      self.accept(listener);
      self.read(stream, bytes);
      self.write(stream, bytes);
    };

}  // namespace regatta
