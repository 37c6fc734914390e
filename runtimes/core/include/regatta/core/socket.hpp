#pragma once

#include <cstdint>
#include <string>

namespace regatta {

// Owns a non-blocking socket. No operation may be pending on it when it is moved or closed.
class socket_handle {
 public:
  socket_handle() = default;
  explicit socket_handle(int descriptor) noexcept : descriptor_(descriptor) {}
  socket_handle(socket_handle&& other) noexcept;
  socket_handle& operator=(socket_handle&& other) noexcept;
  ~socket_handle();

  int descriptor() const noexcept { return descriptor_; }
  bool is_open() const noexcept { return descriptor_ >= 0; }
  void close() noexcept;

 private:
  int descriptor_ = -1;
};

// One read and one write may be pending at a time, on any reactors.
class tcp_stream : public socket_handle {
 public:
  using socket_handle::socket_handle;

  // Connects to a numeric address; blocks until that is done. Throws std::system_error.
  static tcp_stream connect(const std::string& address, std::uint16_t port);

  // Tells the peer that no more bytes will follow.
  void shutdown_write() noexcept;
};

class tcp_listener : public socket_handle {
 public:
  // Port 0 lets the kernel pick. Throws std::system_error.
  explicit tcp_listener(std::uint16_t port = 0, const std::string& address = "127.0.0.1");

  std::uint16_t port() const;
};

}  // namespace regatta
