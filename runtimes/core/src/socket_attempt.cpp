#include <regatta/core/socket_attempt.hpp>

#include <sys/socket.h>

#include <cerrno>

#include "socket_driver.hpp"

namespace regatta {

int attempt_socket_operation(io_operation& operation) noexcept {
  const int descriptor = operation.socket->descriptor();
  if (operation.what == io_operation::kind::accept) {
    const int accepted = accept4(descriptor, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (accepted < 0) return detail::lost_before_accept(errno) ? EINTR : errno;
    operation.accepted = tcp_stream(accepted);
    return 0;
  }
  const bool reads = operation.what == io_operation::kind::read;
  do {
    std::byte* const data = operation.data + operation.transferred;
    const std::size_t size = operation.size - operation.transferred;
    const ssize_t moved =
        reads ? recv(descriptor, data, size, 0) : send(descriptor, data, size, MSG_NOSIGNAL);
    if (moved < 0) return errno;
    operation.transferred += static_cast<std::size_t>(moved);
  } while (!reads && operation.transferred < operation.size);
  return 0;
}

}  // namespace regatta
