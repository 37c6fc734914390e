#pragma once

#include <string>

namespace regatta::detail {

// Throws std::system_error. If a limit was hit, the message also gives the way out.
[[noreturn]] void throw_socket_error(int error, const std::string& action);

}  // namespace regatta::detail
