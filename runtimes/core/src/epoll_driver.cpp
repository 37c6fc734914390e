#include <poll.h>
#include <sys/epoll.h>

#include <array>
#include <span>
#include <system_error>
#include <vector>

#include <regatta/core/socket_attempt.hpp>

#include "socket_driver.hpp"

namespace regatta::detail {
namespace {

// A socket joins the set, edge-triggered, with its first operation here, and leaves when it is
// closed. In between it costs no `epoll_ctl`, and other reactors may have it in their sets too.
//
// A direction is marked `exhausted` only after a system call found it so. Whatever arrives later
// gives an edge in this set, whichever reactors have used the socket since.
class epoll_driver final : public socket_driver {
 public:
  epoll_driver(operation_list& finished, int doorbell)
      : finished_(finished), set_(epoll_create1(EPOLL_CLOEXEC)) {
    if (!set_.is_open()) throw std::system_error(errno, std::generic_category(), "epoll_create1");
    // Each write gives an edge, so the doorbell is never read.
    add(doorbell, EPOLLIN, doorbell_tag);
  }

  void start(io_operation& operation) override {
    watch& socket = watch_of(*operation.socket);
    direction& side = operation.what == io_operation::kind::write ? socket.output : socket.input;
    side.waiting.push(operation);
    advance(socket, side);
  }

  // With results in hand every other call skips the kernel; no socket waits longer than that.
  void poll() override {
    skipped_ = !skipped_ && !finished_.empty();
    if (!skipped_) collect(0);
  }

  void wait(const timespec* timeout) override {
    skipped_ = false;
    if (collect(timeout == nullptr ? -1 : 0) || timeout == nullptr) return;
    // `epoll_wait` counts in milliseconds.
    pollfd whole{set_.descriptor(), POLLIN, 0};
    if (ppoll(&whole, 1, timeout, nullptr) > 0) collect(0);
  }

 private:
  static constexpr int doorbell_tag = -1;
  static constexpr int batch = 256;

  struct direction {
    operation_list waiting;
    bool exhausted = false;
  };

  struct watch {
    std::uint64_t identity = 0;
    direction input;
    direction output;
    // False once the end of the stream, an error or urgent data may follow a short read.
    bool short_read_exhausts = true;
  };

  void add(int descriptor, std::uint32_t events, int tag) {
    epoll_event wanted{events | EPOLLET, {}};
    wanted.data.fd = tag;
    if (epoll_ctl(set_.descriptor(), EPOLL_CTL_ADD, descriptor, &wanted) != 0) {
      throw std::system_error(errno, std::generic_category(), "epoll_ctl");
    }
  }

  watch& watch_of(const socket_handle& socket) {
    const auto index = static_cast<std::size_t>(socket.descriptor());
    if (index >= watches_.size()) watches_.resize(index + 1);
    if (watches_[index].identity != socket.identity()) {
      add(socket.descriptor(), EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLPRI, socket.descriptor());
      watches_[index] = {socket.identity(), {}, {}};
    }
    return watches_[index];
  }

  bool collect(int timeout_ms) {
    const int count = epoll_wait(set_.descriptor(), events_.data(), batch, timeout_ms);
    if (count < 0 && errno != EINTR) {
      throw std::system_error(errno, std::generic_category(), "epoll_wait");
    }
    if (count <= 0) return false;
    for (const epoll_event& event : std::span(events_.data(), count)) {
      if (event.data.fd == doorbell_tag) continue;
      watch& socket = watches_[event.data.fd];
      const bool broken = (event.events & (EPOLLERR | EPOLLHUP)) != 0;
      if (broken || (event.events & (EPOLLRDHUP | EPOLLPRI)) != 0) {
        socket.short_read_exhausts = false;
      }
      if (broken || (event.events & EPOLLIN) != 0) socket.input.exhausted = false;
      if (broken || (event.events & EPOLLOUT) != 0) socket.output.exhausted = false;
      advance(socket, socket.input);
      advance(socket, socket.output);
    }
    return true;
  }

  void advance(watch& socket, direction& side) {
    while (!side.exhausted && !side.waiting.empty()) {
      io_operation& operation = side.waiting.front();
      const int error = attempt_socket_operation(operation);
      if (error == EAGAIN) {
        side.exhausted = true;
      } else if (error != EINTR) {
        operation.error = error;
        side.exhausted = operation.what == io_operation::kind::read && socket.short_read_exhausts &&
                         operation.transferred != 0 && operation.transferred < operation.size;
        finished_.push(side.waiting.pop());
      }
    }
  }

  operation_list& finished_;
  socket_handle set_;
  std::vector<watch> watches_;  // by descriptor
  std::array<epoll_event, batch> events_{};
  bool skipped_ = false;
};

}  // namespace

std::unique_ptr<socket_driver> make_epoll_driver(operation_list& finished, int doorbell) {
  return std::make_unique<epoll_driver>(finished, doorbell);
}

}  // namespace regatta::detail
