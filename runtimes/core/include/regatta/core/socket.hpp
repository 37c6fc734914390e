#pragma once

#include <cstdint>
#include <string>

namespace regatta {

// Owns a non-blocking socket. No operation may be pending on it when it is moved or closed.
class socket_handle {
 public:
  socket_handle() = default;
  explicit socket_handle(int descriptor) noexcept;
  socket_handle(socket_handle&& other) noexcept;
  socket_handle& operator=(socket_handle&& other) noexcept;
  ~socket_handle();

  int descriptor() const noexcept { return descriptor_; }
  bool is_open() const noexcept { return descriptor_ >= 0; }
  void close() noexcept;

  // Differs between any two sockets of a process, whereas the kernel reuses descriptors.
  std::uint64_t identity() const noexcept { return identity_; }

 private:
  int descriptor_ = -1;
  std::uint64_t identity_ = 0;
};

// One read and one write may be pending at a time, on any reactors. Nagle's algorithm is off, and
// writing to a closed connection is an error, not a signal.
class tcp_stream : public socket_handle {
 public:
  using socket_handle::socket_handle;

  // Connects to a numeric address; blocks until that is done. Throws std::system_error.
  static tcp_stream connect(const std::string& address, std::uint16_t port);

  // Tells the peer that no more bytes will follow.
  void shutdown_write() noexcept;
};

// Any number of accepts may be pending, on any reactors.
class tcp_listener : public socket_handle {
 public:
  // The address is numeric, IPv4 or IPv6. Port 0 lets the kernel pick. Throws std::system_error.
  explicit tcp_listener(std::uint16_t port = 0, const std::string& address = "127.0.0.1");

  std::uint16_t port() const;
};

}  // namespace regatta
