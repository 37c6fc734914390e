#pragma once

#include <regatta/core/io_operation.hpp>

namespace regatta {

// Takes a socket operation as far as it goes without blocking. Returns 0 when it is done, EAGAIN if
// the socket must become ready first, EINTR if it can be tried again at once, or else the error.
int attempt_socket_operation(io_operation& operation) noexcept;

}  // namespace regatta
