// Where the program's own files are. A build tree has the layout of an install prefix.
#pragma once

#include <string>
#include <vector>

#include "files.hpp"

namespace regatta::harness::detail {

// Still names the running code after the file has been rebuilt or removed.
constexpr const char* own_executable = "/proc/self/exe";

class installation {
 public:
  // The folder above the running program if it holds share/regatta, or else `fallback`.
  explicit installation(const fs::path& fallback);

  fs::path programs() const { return prefix_ / "bin"; }
  fs::path experiments() const { return prefix_ / "share/regatta/experiments"; }
  fs::path peers() const { return prefix_ / "share/regatta/peers"; }
  fs::path python() const { return prefix_ / "share/regatta/python"; }

 private:
  fs::path prefix_;
};

// The executable files that `name` could mean to a shell, in the order of PATH.
std::vector<fs::path> find_programs(const std::string& name);

}  // namespace regatta::harness::detail
