// TCP servers and clients whose callbacks are tasks with permissions.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include <regatta/tasks/activity.hpp>

namespace regatta::tasks {

namespace detail {
class channel;
}

// A handle on one connection, which closes when the last handle has gone. Any task may use it.
class connection {
 public:
  static constexpr std::size_t default_limit = std::size_t{16} << 20;

  // A client passes `tcp_stream::connect(address, port)`. A peer that falls more than `limit` bytes
  // behind is cut off.
  explicit connection(tcp_stream stream, std::size_t limit = default_limit);

  // on_data(ctx, permissions..., callback): for each piece that arrives, in order, a task runs
  // `callback(context, objects..., bytes)`, while that returns true. The last call, with no bytes,
  // means that the stream has ended or broken. Reading pauses while the peer leaves many bytes
  // unread. A connection has one such callback at a time.
  template <class... Args>
  void on_data(context ctx, Args&&... args) const {
    detail::with_last_first(
        [&](auto callback, auto... each) {
          auto reader = [from = *this, callback = std::move(callback),
                         each...](activity_context self) mutable {
            return from.receive_all(self, std::move(callback), each...);
          };
          start_spread(ctx, std::move(reader));
        },
        std::forward<Args>(args)...);
  }

  // For an activity, in place of `on_data`: yields the next piece, which lasts until the next call.
  activity<std::span<const std::byte>> receive(activity_context self) const;

  // Queues the bytes behind those of earlier calls. False if the connection is closed or broken.
  bool write(context ctx, std::span<const std::byte> bytes) const;

  // Ends the outgoing stream once the queued bytes are sent.
  void close() const;

  friend bool operator==(const connection&, const connection&) = default;

 private:
  template <class Callback, class... Permission>
  activity<> receive_all(activity_context self, Callback callback, Permission... each) const {
    std::span<const std::byte> bytes;
    const auto body = [&](context here, typename Permission::reference... objects) {
      return callback(here, objects..., bytes);
    };
    for (bool again = true; again;) {
      bytes = co_await receive(self);
      const bool keep = co_await self.task(each..., body);
      again = keep && !bytes.empty();
    }
  }

  std::shared_ptr<detail::channel> channel_;
};

namespace detail {

// Waits out a shortage of descriptors or memory, and says so on standard error.
activity<tcp_stream> accept_patiently(activity_context self, tcp_listener& listener);

template <class Callback, class... Permission>
activity<> accept_all(activity_context self, tcp_listener& listener, Callback callback,
                      Permission... each) {
  for (bool again = true; again;) {
    tcp_stream stream = co_await accept_patiently(self, listener);
    const connection accepted(std::move(stream));
    const auto body = [&](context here, typename Permission::reference... objects) {
      return callback(here, objects..., accepted);
    };
    again = co_await self.task(each..., body);
  }
}

}  // namespace detail

// on_connection(ctx, listener, permissions..., callback): for each client, a task runs
// `callback(context, objects..., connection)`, while that returns true.
template <class... Args>
void on_connection(context ctx, tcp_listener& listener, Args&&... args) {
  detail::with_last_first(
      [&](auto callback, auto... each) {
        start(ctx,
              [&listener, callback = std::move(callback), each...](activity_context self) mutable {
                return detail::accept_all(self, listener, std::move(callback), each...);
              });
      },
      std::forward<Args>(args)...);
}

}  // namespace regatta::tasks
