#include <system_error>

#include "socket_driver.hpp"

#ifdef REGATTA_HAS_URING

#include <liburing.h>

#include <algorithm>
#include <mutex>

namespace regatta::detail {
namespace {

// A ring that only its creator uses, and whose completions the kernel works on only while that
// thread asks for them. So nothing interrupts the worker, and results come in batches.
class private_ring {
 public:
  private_ring(unsigned requests, unsigned results) {
    io_uring_params wanted{};
    wanted.flags = IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN |
                   IORING_SETUP_TASKRUN_FLAG | IORING_SETUP_SUBMIT_ALL | IORING_SETUP_CQSIZE;
    wanted.cq_entries = results;
    const std::lock_guard lock(mapping);
    const int status = io_uring_queue_init_params(requests, &ring_, &wanted);
    if (status < 0) throw std::system_error(-status, std::generic_category(), "io_uring_setup");
  }
  private_ring(const private_ring&) = delete;
  ~private_ring() {
    const std::lock_guard lock(mapping);
    io_uring_queue_exit(&ring_);
  }

  io_uring* get() noexcept { return &ring_; }

 private:
  // liburing maps memory behind ThreadSanitizer's back. This orders two rings at one address.
  static inline std::mutex mapping;

  io_uring ring_{};
};

// Requests gather in the submission queue, and one system call in `poll` or `wait` sends them all.
// A request's user data is its operation, `this` for the doorbell, or null for a cancellation.
class uring_driver final : public socket_driver {
 public:
  uring_driver(operation_list& finished, int doorbell)
      : finished_(finished), doorbell_(doorbell), ring_(256, 1024) {}

  // Waits until the kernel has let go of every request. If the kernel turns this thread away, as
  // it does all but the ring's creator, closing the ring cancels them without running them.
  ~uring_driver() override {
    closing_ = true;
    try {
      while (newest_ != nullptr || listening_) {
        // One by one: the kernel takes quadratic time to cancel "any".
        for (io_operation* each = newest_; each != nullptr; each = each->previous) cancel(each);
        if (listening_) cancel(this);
        do {
          check(io_uring_submit_and_get_events(ring_.get()));
        } while (reap());
      }
    } catch (const std::system_error&) {
      return;
    }
  }

  void start(io_operation& operation) override {
    constexpr std::size_t most_bytes = std::size_t{1} << 30;  // a result is an int
    io_uring_sqe& request = next_request();
    const int descriptor = operation.socket->descriptor();
    const std::size_t size = std::min(operation.size - operation.transferred, most_bytes);
    if (operation.what == io_operation::kind::read) {
      io_uring_prep_recv(&request, descriptor, operation.data, size, 0);
      // Most reads come before their bytes do; asking for readiness first is cheaper than failing.
      request.ioprio = IORING_RECVSEND_POLL_FIRST;
    } else if (operation.what == io_operation::kind::write) {
      io_uring_prep_send(&request, descriptor, operation.data + operation.transferred, size,
                         MSG_NOSIGNAL);
    } else {
      io_uring_prep_accept(&request, descriptor, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
    }
    io_uring_sqe_set_data(&request, &operation);
    remember(operation);
  }

  void poll() override {
    const unsigned flags = IO_URING_READ_ONCE(*ring_.get()->sq.kflags);
    if (io_uring_sq_ready(ring_.get()) != 0 ||
        (flags & (IORING_SQ_TASKRUN | IORING_SQ_CQ_OVERFLOW)) != 0) {
      check(io_uring_submit_and_get_events(ring_.get()));
    }
    reap();
  }

  void wait(const timespec* timeout) override {
    if (!listening_) {
      io_uring_sqe& request = next_request();
      io_uring_prep_read(&request, doorbell_, &rung_, sizeof rung_, 0);
      io_uring_sqe_set_data(&request, this);
      listening_ = true;
    }
    if (timeout == nullptr) {
      check(io_uring_submit_and_wait(ring_.get(), 1));
    } else {
      __kernel_timespec limit{timeout->tv_sec, timeout->tv_nsec};
      io_uring_cqe* first = nullptr;
      check(io_uring_submit_and_wait_timeout(ring_.get(), &first, 1, &limit, nullptr));
    }
    reap();
  }

 private:
  static void check(int status) {
    if (status >= 0 || status == -EINTR || status == -ETIME || status == -EBUSY) return;
    throw std::system_error(-status, std::generic_category(), "io_uring_enter");
  }

  io_uring_sqe& next_request() {
    for (;; check(io_uring_submit(ring_.get()))) {
      if (io_uring_sqe* const free = io_uring_get_sqe(ring_.get())) return *free;
    }
  }

  void cancel(void* owner) {
    io_uring_sqe& request = next_request();
    io_uring_prep_cancel(&request, owner, 0);
    io_uring_sqe_set_data(&request, nullptr);
  }

  void remember(io_operation& operation) noexcept {
    operation.previous = std::exchange(newest_, &operation);
    operation.next = nullptr;
    if (operation.previous != nullptr) operation.previous->next = &operation;
  }

  void forget(const io_operation& operation) noexcept {
    if (operation.previous != nullptr) operation.previous->next = operation.next;
    (operation.next != nullptr ? operation.next->previous : newest_) = operation.previous;
  }

  // Returns whether there were results.
  bool reap() {
    const unsigned ready = io_uring_cq_ready(ring_.get());
    io_uring_cqe* entry = nullptr;
    for (unsigned i = 0; i < ready && io_uring_peek_cqe(ring_.get(), &entry) == 0; ++i) {
      void* const owner = io_uring_cqe_get_data(entry);
      const int result = entry->res;
      io_uring_cqe_seen(ring_.get(), entry);
      if (owner == this) {
        listening_ = false;
      } else if (owner != nullptr) {
        settle(*static_cast<io_operation*>(owner), result);
      }
    }
    return ready != 0;
  }

  void settle(io_operation& operation, int result) {
    forget(operation);
    const bool accepts = operation.what == io_operation::kind::accept;
    bool again = false;
    if (result < 0) {
      again = result == -EINTR || result == -EAGAIN || (accepts && lost_before_accept(-result));
      if (!again) operation.error = -result;
    } else if (accepts) {
      operation.accepted = tcp_stream(result);
    } else {
      operation.transferred += static_cast<std::size_t>(result);
      again = operation.what == io_operation::kind::write && operation.transferred < operation.size;
    }
    if (closing_) return;
    if (again) return start(operation);
    finished_.push(operation);
  }

  operation_list& finished_;
  int doorbell_;
  std::uint64_t rung_ = 0;
  private_ring ring_;
  io_operation* newest_ = nullptr;  // the end of the list of operations that the kernel has
  bool listening_ = false;
  bool closing_ = false;
};

std::string probe_uring() {
  try {
    const private_ring trial(1, 2);
    return {};
  } catch (const std::system_error& refusal) {
    if (refusal.code().value() == EINVAL) return "this back end needs Linux 6.1 or later";
    return std::string("the kernel refuses io_uring to this process (") + refusal.what() + ")";
  }
}

}  // namespace

std::unique_ptr<socket_driver> make_uring_driver(operation_list& finished, int doorbell) {
  return std::make_unique<uring_driver>(finished, doorbell);
}

const std::string& uring_obstacle() {
  static const std::string obstacle = probe_uring();
  return obstacle;
}

}  // namespace regatta::detail

#else

namespace regatta::detail {

std::unique_ptr<socket_driver> make_uring_driver(operation_list& /*finished*/, int /*doorbell*/) {
  throw std::system_error(ENOSYS, std::generic_category(), uring_obstacle());
}

const std::string& uring_obstacle() {
  static const std::string obstacle = "Regatta was built without liburing";
  return obstacle;
}

}  // namespace regatta::detail

#endif
