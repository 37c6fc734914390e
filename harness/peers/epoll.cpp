// An echo server on plain epoll: one read and one write for each request, and no `epoll_ctl`
// unless a client falls behind.
#include <sys/epoll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "echo_peer.hpp"

namespace regatta::peers {
namespace {

class epoll_loop final : public echo_loop {
 public:
  epoll_loop(const std::vector<tcp_stream>& streams, int bell)
      : set_(epoll_create1(EPOLL_CLOEXEC)), clients_(streams.size()) {
    if (!set_.is_open()) throw std::system_error(errno, std::generic_category(), "epoll_create1");
    control(EPOLL_CTL_ADD, bell, EPOLLIN, nullptr);
    for (std::size_t i = 0; i < streams.size(); ++i) {
      clients_[i].descriptor = streams[i].descriptor();
      control(EPOLL_CTL_ADD, clients_[i].descriptor, readable, &clients_[i]);
    }
  }

  void run() override {
    std::array<epoll_event, 1024> events{};
    for (;;) {
      const int count = epoll_wait(set_.descriptor(), events.data(), events.size(), -1);
      if (count < 0 && errno != EINTR) {
        throw std::system_error(errno, std::generic_category(), "epoll_wait");
      }
      for (int i = 0; i < count; ++i) {
        if (events[i].data.ptr == nullptr) return;
        client& ready = *static_cast<client*>(events[i].data.ptr);
        if (!(ready.unsent.empty() ? echo(ready) : catch_up(ready))) {
          control(EPOLL_CTL_DEL, ready.descriptor, 0, nullptr);
        }
      }
    }
  }

 private:
  static constexpr std::uint32_t readable = EPOLLIN | EPOLLET;

  struct client {
    int descriptor = -1;
    std::vector<char> unsent;
  };

  void control(int operation, int descriptor, std::uint32_t events, client* owner) {
    epoll_event wanted{events, {owner}};
    if (epoll_ctl(set_.descriptor(), operation, descriptor, &wanted) != 0) {
      throw std::system_error(errno, std::generic_category(), "epoll_ctl");
    }
  }

  // Returns the bytes that the socket took, or -1 if the client has gone.
  static ssize_t send_some(const client& to, const char* data, std::size_t size) {
    const ssize_t sent = send(to.descriptor, data, size, MSG_NOSIGNAL);
    return sent < 0 && errno == EAGAIN ? 0 : sent;
  }

  // Each returns false if the client has gone. A short read has emptied the socket.
  bool echo(client& one) {
    for (;;) {
      const ssize_t size = recv(one.descriptor, buffer_.data(), buffer_.size(), 0);
      if (size <= 0) return size < 0 && errno == EAGAIN;
      const ssize_t sent = send_some(one, buffer_.data(), size);
      if (sent < 0) return false;
      if (sent < size) {
        one.unsent.assign(buffer_.data() + sent, buffer_.data() + size);
        control(EPOLL_CTL_MOD, one.descriptor, EPOLLOUT, &one);
        return true;
      }
      if (static_cast<std::size_t>(size) < buffer_.size()) return true;
    }
  }

  bool catch_up(client& one) {
    const ssize_t sent = send_some(one, one.unsent.data(), one.unsent.size());
    if (sent < 0) return false;
    one.unsent.erase(one.unsent.begin(), one.unsent.begin() + sent);
    if (one.unsent.empty()) control(EPOLL_CTL_MOD, one.descriptor, readable, &one);
    return true;
  }

  socket_handle set_;
  std::vector<client> clients_;
  std::array<char, 65536> buffer_{};
};

}  // namespace
}  // namespace regatta::peers

int main(int argc, char** argv) {
  return regatta::peers::echo_peer_main<regatta::peers::epoll_loop>(argc, argv);
}
