// The part of a reactor that differs between io_uring and epoll.
#pragma once

#include <cerrno>
#include <ctime>
#include <memory>
#include <string>
#include <utility>

#include <regatta/core/io_operation.hpp>

namespace regatta::detail {

// A FIFO linked through `io_operation::next`.
class operation_list {
 public:
  bool empty() const noexcept { return first_ == nullptr; }
  io_operation& front() const noexcept { return *first_; }

  void push(io_operation& operation) noexcept {
    operation.next = nullptr;
    (empty() ? first_ : last_->next) = &operation;
    last_ = &operation;
  }
  io_operation& pop() noexcept { return *std::exchange(first_, first_->next); }

 private:
  io_operation* first_ = nullptr;
  io_operation* last_ = nullptr;
};

// Carries out socket operations for one thread, and appends those that have their result to the
// list that it was made with. Its destructor abandons the others.
class socket_driver {
 public:
  virtual ~socket_driver() = default;

  // Throws std::system_error if the kernel has no room for the operation.
  virtual void start(io_operation& operation) = 0;
  virtual void poll() = 0;
  // As `poll`, once a socket is ready, the doorbell is written or `timeout` (if any) has passed.
  virtual void wait(const timespec* timeout) = 0;
};

// `doorbell` is an eventfd that outlives the driver. Both throw std::system_error.
std::unique_ptr<socket_driver> make_epoll_driver(operation_list& finished, int doorbell);
std::unique_ptr<socket_driver> make_uring_driver(operation_list& finished, int doorbell);

// Why this process cannot use io_uring; empty if it can.
const std::string& uring_obstacle();

// Whether `accept` failed because of the one connection, so that the next may be taken instead.
inline bool lost_before_accept(int error) noexcept {
  return error == ECONNABORTED || error == EPROTO || error == ENETDOWN || error == ENETUNREACH ||
         error == EHOSTDOWN || error == EHOSTUNREACH || error == ENONET;
}

}  // namespace regatta::detail
