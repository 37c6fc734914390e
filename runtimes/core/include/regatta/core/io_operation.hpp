#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include <regatta/core/socket.hpp>

namespace regatta {

using clock = std::chrono::steady_clock;

// One timer or socket request. It stays in place from `reactor::start` until it has completed.
struct io_operation {
  enum class kind : std::uint8_t { timer, accept, read, write };

  // The request.
  kind what = kind::timer;
  socket_handle* socket = nullptr;
  std::byte* data = nullptr;
  std::size_t size = 0;
  clock::time_point deadline = {};

  // Set by the runtime. The reactor's thread calls `complete` once, and leaves the operation alone
  // from then on.
  void (*complete)(io_operation&) noexcept = nullptr;
  void* waiter = nullptr;

  // The result: an errno value, or 0 and the bytes moved or the connection accepted. A read
  // completes with the first bytes, or none at the end of the stream; a write, after all of them.
  int error = 0;
  std::size_t transferred = 0;
  tcp_stream accepted = {};

  // The reactor's own links.
  io_operation* previous = nullptr;
  io_operation* next = nullptr;

  // Throws std::system_error if the operation failed.
  void check() const {
    if (error != 0) [[unlikely]] {
      fail();
    }
  }
  [[noreturn]] void fail() const;
};

}  // namespace regatta
