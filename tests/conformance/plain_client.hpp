// The other end of the socket checks: blocking calls, on no runtime.
#pragma once

#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <regatta/core/socket.hpp>

namespace regatta::conformance {

class plain_client {
 public:
  explicit plain_client(std::uint16_t port) : stream_(tcp_stream::connect("127.0.0.1", port)) {}

  // For a few bytes, which the socket takes at once.
  void say(std::string_view text) {
    send(stream_.descriptor(), text.data(), text.size(), MSG_NOSIGNAL);
  }

  // Returns fewer than `size` bytes only if the connection ends, or is silent for a long time.
  std::string hear(std::size_t size) {
    std::string text(size, '\0');
    std::size_t filled = 0;
    while (filled < size && ready(POLLIN, 30'000)) {
      const ssize_t got = recv(stream_.descriptor(), &text[filled], size - filled, 0);
      closed_ = got <= 0;
      if (closed_) break;
      filled += static_cast<std::size_t>(got);
    }
    return text.substr(0, filled);
  }

  bool is_echoed(std::string_view text) {
    say(text);
    return hear(text.size()) == text;
  }

  bool sees_the_end() { return hear(1).empty() && closed_; }

  // Sends until the server takes no more, and returns whether that was before `limit` bytes.
  bool is_pushed_back(std::size_t limit) {
    const std::string block(65536, 'x');
    for (std::size_t sent = 0; sent < limit;) {
      if (!ready(POLLOUT, 10)) return true;
      const ssize_t took = send(stream_.descriptor(), block.data(), block.size(), MSG_NOSIGNAL);
      if (took < 0) return false;
      sent += static_cast<std::size_t>(took);
    }
    return false;
  }

  void half_close() { stream_.shutdown_write(); }

  void reset() {
    const linger abrupt{1, 0};
    setsockopt(stream_.descriptor(), SOL_SOCKET, SO_LINGER, &abrupt, sizeof abrupt);
    stream_.close();
  }

 private:
  bool ready(short event, int timeout_ms) {
    pollfd wanted{stream_.descriptor(), event, 0};
    for (;;) {
      const int count = poll(&wanted, 1, timeout_ms);
      if (count >= 0 || errno != EINTR) return count > 0;
    }
  }

  tcp_stream stream_;
  bool closed_ = false;
};

}  // namespace regatta::conformance
