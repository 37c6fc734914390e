#include <regatta/core/socket.hpp>

#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <system_error>
#include <utility>

#include "socket_error.hpp"

namespace regatta {
namespace {

std::atomic<std::uint64_t> sockets_opened{0};

union endpoint {
  sockaddr_in6 v6;
  sockaddr_in v4;
  sockaddr any;
};

std::string name_of(const std::string& address, std::uint16_t port) {
  return address + " port " + std::to_string(port);
}

endpoint endpoint_of(const std::string& address, std::uint16_t port, const std::string& action) {
  endpoint found{};
  if (inet_pton(AF_INET, address.c_str(), &found.v4.sin_addr) == 1) {
    found.v4.sin_family = AF_INET;
    found.v4.sin_port = htons(port);
  } else if (inet_pton(AF_INET6, address.c_str(), &found.v6.sin6_addr) == 1) {
    found.v6.sin6_family = AF_INET6;
    found.v6.sin6_port = htons(port);
  } else {
    detail::throw_socket_error(EINVAL, action + ", which is not a numeric IPv4 or IPv6 address");
  }
  return found;
}

void switch_on(int descriptor, int level, int option) noexcept {
  const int on = 1;
  setsockopt(descriptor, level, option, &on, sizeof on);
}

// Accepted connections inherit TCP_NODELAY from their listener.
int open_for(const endpoint& place, const std::string& action) {
  const int descriptor = socket(place.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor < 0) detail::throw_socket_error(errno, action);
  switch_on(descriptor, IPPROTO_TCP, TCP_NODELAY);
  return descriptor;
}

}  // namespace

// The counter orders nothing; it only has to give each number once.
socket_handle::socket_handle(int descriptor) noexcept
    : descriptor_(descriptor),
      identity_(sockets_opened.fetch_add(1, std::memory_order_relaxed) + 1) {}

socket_handle::socket_handle(socket_handle&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)),
      identity_(std::exchange(other.identity_, 0)) {}

socket_handle& socket_handle::operator=(socket_handle&& other) noexcept {
  if (this != &other) {
    close();
    descriptor_ = std::exchange(other.descriptor_, -1);
    identity_ = std::exchange(other.identity_, 0);
  }
  return *this;
}

socket_handle::~socket_handle() { close(); }

void socket_handle::close() noexcept {
  if (is_open()) ::close(std::exchange(descriptor_, -1));
  identity_ = 0;
}

tcp_stream tcp_stream::connect(const std::string& address, std::uint16_t port) {
  const std::string action = "cannot connect to " + name_of(address, port);
  const endpoint peer = endpoint_of(address, port, action);
  tcp_stream stream(open_for(peer, action));
  if (::connect(stream.descriptor(), &peer.any, sizeof peer) == 0) return stream;
  if (errno != EINPROGRESS) detail::throw_socket_error(errno, action);

  pollfd outcome{stream.descriptor(), POLLOUT, 0};
  while (::poll(&outcome, 1, -1) < 0) {
    if (errno != EINTR) detail::throw_socket_error(errno, action);
  }
  int error = 0;
  socklen_t size = sizeof error;
  if (getsockopt(stream.descriptor(), SOL_SOCKET, SO_ERROR, &error, &size) != 0) error = errno;
  if (error != 0) detail::throw_socket_error(error, action);
  return stream;
}

void tcp_stream::shutdown_write() noexcept { ::shutdown(descriptor(), SHUT_WR); }

tcp_listener::tcp_listener(std::uint16_t port, const std::string& address) {
  const std::string action = "cannot listen on " + name_of(address, port);
  const endpoint local = endpoint_of(address, port, action);
  socket_handle::operator=(socket_handle(open_for(local, action)));
  switch_on(descriptor(), SOL_SOCKET, SO_REUSEADDR);
  constexpr int backlog = 65535;  // the kernel caps it at net.core.somaxconn
  if (bind(descriptor(), &local.any, sizeof local) != 0 || listen(descriptor(), backlog) != 0) {
    detail::throw_socket_error(errno, action);
  }
}

std::uint16_t tcp_listener::port() const {
  endpoint local{};
  socklen_t size = sizeof local;
  if (getsockname(descriptor(), &local.any, &size) != 0) {
    detail::throw_socket_error(errno, "cannot read a listener's port");
  }
  return ntohs(local.any.sa_family == AF_INET ? local.v4.sin_port : local.v6.sin6_port);
}

}  // namespace regatta
