#include <regatta/threads/this_task.hpp>

#include <poll.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <system_error>

#include <regatta/core/socket_attempt.hpp>

#include "scheduler.hpp"

namespace regatta::threads::this_task {
namespace {

// About the cost of starting a thread, which therefore never takes most of the time.
constexpr std::chrono::microseconds queue_patience(200);

// Sleeps until `wanted` is ready or `timeout`, if there is one, has passed. It may return early.
void block(const detail::scheduler& home, pollfd wanted, const timespec* timeout) {
  std::array<pollfd, 2> watched{wanted, {home.cancellation(), POLLIN, 0}};
  const detail::blocking_region blocking;
  if (ppoll(watched.data(), watched.size(), timeout, nullptr) < 0 && errno != EINTR) {
    throw std::system_error(errno, std::generic_category(), "ppoll");
  }
  if (watched.back().revents != 0) throw run_cancelled();
}

}  // namespace

void make_way() {
  detail::pool_thread& self = detail::current_thread("make_way");
  self.home->make_way(self, queue_patience);
}

void yield() {
  make_way();
  std::this_thread::yield();
}

void await(io_operation& operation) {
  if (operation.what == io_operation::kind::timer) return sleep_until(operation.deadline);
  const detail::scheduler& home = *detail::current_thread("awaiting a socket").home;
  const short event = operation.what == io_operation::kind::write ? POLLOUT : POLLIN;
  // A read usually has to wait, so it saves a system call by not trying first.
  const bool waits = operation.what == io_operation::kind::read && operation.socket->is_open();
  int error = waits ? EAGAIN : EINTR;
  while (error == EAGAIN || error == EINTR) {
    if (error == EAGAIN) block(home, {operation.socket->descriptor(), event, 0}, nullptr);
    error = attempt_socket_operation(operation);
  }
  operation.error = error;
}

void sleep_until(clock::time_point deadline) {
  const detail::scheduler& home = *detail::current_thread("sleeping").home;
  for (auto now = clock::now(); now < deadline; now = clock::now()) {
    const auto seconds = std::chrono::floor<std::chrono::seconds>(deadline - now);
    const timespec timeout{seconds.count(),
                           std::chrono::nanoseconds(deadline - now - seconds).count()};
    block(home, {-1, 0, 0}, &timeout);
  }
}

void cancel_run() { detail::current_thread("cancel_run").home->cancel(nullptr); }

}  // namespace regatta::threads::this_task
