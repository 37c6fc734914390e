#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

namespace regatta::harness::detail {

constexpr int exit_fine = 0;
constexpr int exit_refused = 2;
constexpr int exit_sample_failed = 3;

// Bad usage or input. `where` is a flag, a file or FILE:LINE.
class refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  refusal(const std::string& where, const std::string& cause)
      : std::runtime_error(where + ": " + cause) {}
};

// Thrown when a signal asks the harness to stop.
struct interrupted {
  int signal;
};

[[noreturn]] inline void throw_errno(const std::string& what) {
  throw std::system_error(errno, std::generic_category(), what);
}

}  // namespace regatta::harness::detail
