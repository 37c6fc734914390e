#include <gtest/gtest.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <string>
#include <system_error>

#include <regatta/core/socket.hpp>

namespace regatta {
namespace {

template <class F>
std::string socket_failure_of(F&& action) {
  try {
    action();
  } catch (const std::system_error& error) {
    return error.what();
  }
  return "no failure";
}

TEST(socket, listens_on_loopback_by_default) {
  const tcp_listener listener;
  sockaddr_in local{};
  socklen_t size = sizeof local;
  ASSERT_EQ(getsockname(listener.descriptor(), reinterpret_cast<sockaddr*>(&local), &size), 0);
  EXPECT_EQ(ntohl(local.sin_addr.s_addr), INADDR_LOOPBACK);
  EXPECT_EQ(ntohs(local.sin_port), listener.port());
}

TEST(socket, both_ends_send_without_delay) {
  const tcp_listener listener;
  const tcp_stream client = tcp_stream::connect("127.0.0.1", listener.port());
  const tcp_stream server(accept(listener.descriptor(), nullptr, nullptr));
  for (const tcp_stream* end : {&client, &server}) {
    int on = 0;
    socklen_t size = sizeof on;
    ASSERT_EQ(getsockopt(end->descriptor(), IPPROTO_TCP, TCP_NODELAY, &on, &size), 0);
    EXPECT_NE(on, 0);
  }
}

TEST(socket, failures_name_the_address_and_the_cause) {
  const tcp_listener taken;
  const std::string place = "127.0.0.1 port " + std::to_string(taken.port());
  EXPECT_EQ(socket_failure_of([&] { const tcp_listener second(taken.port()); }),
            "cannot listen on " + place + ": Address already in use");
  EXPECT_NE(socket_failure_of([] { const tcp_listener named(0, "nonsense"); }).find("numeric"),
            std::string::npos);

  // Bound, so that the port is ours, but not listening.
  const socket_handle deaf(socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in local{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof local;
  ASSERT_EQ(bind(deaf.descriptor(), reinterpret_cast<sockaddr*>(&local), size), 0);
  ASSERT_EQ(getsockname(deaf.descriptor(), reinterpret_cast<sockaddr*>(&local), &size), 0);
  const std::uint16_t port = ntohs(local.sin_port);
  EXPECT_EQ(socket_failure_of([&] { tcp_stream::connect("127.0.0.1", port); }),
            "cannot connect to 127.0.0.1 port " + std::to_string(port) + ": Connection refused");
}

}  // namespace
}  // namespace regatta
