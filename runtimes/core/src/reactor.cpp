#include <regatta/core/reactor.hpp>

#include <linux/futex.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <queue>
#include <stdexcept>
#include <system_error>
#include <tuple>
#include <vector>

#include "socket_driver.hpp"

namespace regatta {
namespace {

struct timer {
  clock::time_point deadline;
  std::uint64_t order;  // equal deadlines fire in the order of their start
  io_operation* operation;

  bool operator>(const timer& other) const noexcept {
    return std::tie(deadline, order) > std::tie(other.deadline, other.order);
  }
};

timespec time_until(clock::time_point limit) {
  const auto now = clock::now();
  if (limit <= now) return {};
  const auto left = std::chrono::nanoseconds(limit - now).count();
  return {left / 1'000'000'000, left % 1'000'000'000};
}

void require_available(io_backend backend) {
  if (io_backend_available(backend)) return;
  throw std::invalid_argument("io=uring: " + detail::uring_obstacle() + "; use io=epoll");
}

}  // namespace

bool io_backend_available(io_backend backend) {
  return backend == io_backend::epoll || detail::uring_obstacle().empty();
}

io_backend default_io_backend() {
  return io_backend_available(io_backend::uring) ? io_backend::uring : io_backend::epoll;
}

option_spec io_option() {
  return {"io",
          default_io_backend() == io_backend::uring ? "uring" : "epoll",
          "the kernel interface for sockets",
          {"uring", "epoll"}};
}

io_backend io_backend_of(const option_values& resolved) {
  const auto backend = resolved.at("io") == "uring" ? io_backend::uring : io_backend::epoll;
  require_available(backend);
  return backend;
}

// Only `phase` and `doorbell` are shared. A waker exchanges `phase` for `woken`, and so learns
// whether and where the owner sleeps. The owner goes to sleep only by a compare-and-swap from
// `awake`, and leaves `wait` by an exchange, so no wake-up falls between the two. All of these are
// acq_rel: they carry the waker's writes to the owner, and `doorbell`, which the owner sets once
// before it first sleeps `in_driver`, to the waker.
struct reactor::state {
  enum : std::uint32_t { awake, woken, in_futex, in_driver };

  explicit state(io_backend chosen) : backend(chosen) {}
  state(const state&) = delete;
  ~state() {
    driver.reset();
    if (doorbell >= 0) ::close(doorbell);
  }

  void open_driver() {
    if (doorbell < 0) {
      const int opened = eventfd(0, EFD_CLOEXEC);
      if (opened < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
      doorbell = opened;
    }
    driver = backend == io_backend::uring ? detail::make_uring_driver(finished, doorbell)
                                          : detail::make_epoll_driver(finished, doorbell);
  }

  void futex(int operation, std::uint32_t value, const timespec* timeout) noexcept {
    syscall(SYS_futex, &phase, operation, value, timeout, nullptr, 0);
  }

  // Hands every result to its runtime. Operations that those start wait for the next call.
  std::size_t deliver(std::size_t& pending) {
    if (!timers.empty()) {
      for (const auto now = clock::now(); !timers.empty() && timers.top().deadline <= now;) {
        finished.push(*timers.top().operation);
        timers.pop();
      }
    }
    std::size_t count = 0;
    for (detail::operation_list batch = std::exchange(finished, {}); !batch.empty(); ++count) {
      io_operation& operation = batch.pop();
      if (operation.what != io_operation::kind::timer) --socket_operations;
      --pending;
      operation.complete(operation);
    }
    return count;
  }

  std::atomic<std::uint32_t> phase{awake};
  int doorbell = -1;

  io_backend backend;
  std::priority_queue<timer, std::vector<timer>, std::greater<>> timers;
  std::uint64_t timers_started = 0;
  std::size_t socket_operations = 0;
  detail::operation_list finished;
  std::unique_ptr<detail::socket_driver> driver;
};

reactor::reactor(io_backend backend) : state_(std::make_unique<state>(backend)) {
  require_available(backend);
}

reactor::~reactor() = default;

void reactor::start(io_operation& operation) {
  state& self = *state_;
  operation.error = 0;
  operation.transferred = 0;
  if (operation.what == io_operation::kind::timer) {
    self.timers.push({operation.deadline, self.timers_started++, &operation});
    ++pending_;
    return;
  }
  try {
    if (!operation.socket->is_open()) throw std::system_error(EBADF, std::generic_category());
    if (operation.size == 0 && operation.what != io_operation::kind::accept) {
      self.finished.push(operation);
    } else {
      if (!self.driver) self.open_driver();
      self.driver->start(operation);
    }
  } catch (const std::system_error& refusal) {
    operation.error = refusal.code().value();
    self.finished.push(operation);
  }
  ++self.socket_operations;
  ++pending_;
}

std::size_t reactor::poll() {
  state& self = *state_;
  if (self.socket_operations != 0 && self.driver) self.driver->poll();
  return self.deliver(pending_);
}

std::size_t reactor::wait(clock::time_point limit) {
  state& self = *state_;
  if (!self.finished.empty()) return poll();
  if (!self.timers.empty()) limit = std::min(limit, self.timers.top().deadline);
  const bool endless = limit == clock::time_point::max();
  const timespec left = endless ? timespec{} : time_until(limit);
  const timespec* const timeout = endless ? nullptr : &left;
  const bool due = !endless && left.tv_sec == 0 && left.tv_nsec == 0;

  const std::uint32_t place = self.socket_operations != 0 ? state::in_driver : state::in_futex;
  std::uint32_t seen = state::awake;
  const bool sleeps =
      !due && self.phase.compare_exchange_strong(seen, place, std::memory_order_acq_rel);
  if (sleeps && place == state::in_driver) self.driver->wait(timeout);
  if (sleeps && place == state::in_futex) self.futex(FUTEX_WAIT_PRIVATE, place, timeout);
  self.phase.exchange(state::awake, std::memory_order_acq_rel);
  return sleeps ? self.deliver(pending_) : poll();
}

void reactor::wake() noexcept {
  state& self = *state_;
  const std::uint32_t before = self.phase.exchange(state::woken, std::memory_order_acq_rel);
  if (before == state::in_futex) self.futex(FUTEX_WAKE_PRIVATE, 1, nullptr);
  if (before == state::in_driver) eventfd_write(self.doorbell, 1);
}

void reactor::reset() noexcept {
  state& self = *state_;
  self.driver.reset();
  self.timers = {};
  self.finished = {};
  self.socket_operations = 0;
  pending_ = 0;
}

}  // namespace regatta
