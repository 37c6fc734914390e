#include "socket_error.hpp"

#include <sys/resource.h>

#include <cerrno>
#include <system_error>

#include <regatta/core/io_operation.hpp>

namespace regatta {

void detail::throw_socket_error(int error, const std::string& action) {
  std::string context = action;
  if (rlimit limit{}; error == EMFILE && getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    context += " (all " + std::to_string(limit.rlim_cur) +
               " file descriptors are in use; raise the limit with `ulimit -n`)";
  }
  if (error == ENOMEM) context += " (io_uring counts against `ulimit -l`; io=epoll does not)";
  throw std::system_error(error, std::generic_category(), context);
}

void io_operation::fail() const {
  detail::throw_socket_error(error, what == kind::accept ? "cannot accept a connection"
                                    : what == kind::read ? "cannot read from a socket"
                                                         : "cannot write to a socket");
}

}  // namespace regatta
