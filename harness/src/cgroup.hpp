// The limits that control groups, of version 1 or 2, put on this process.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "files.hpp"

namespace regatta::harness::detail {

class cgroup {
 public:
  // `root` holds proc/ and sys/.
  explicit cgroup(fs::path root = "/") : root_(std::move(root)) {}

  // Each is the tightest limit of the process's group and those above it.
  std::optional<double> cpu_quota() const;     // in CPUs
  std::optional<double> memory_limit() const;  // in bytes

 private:
  std::vector<fs::path> folders(const std::string& controller) const;

  fs::path root_;
};

// The bytes that a sample can get without swapping or being refused or killed.
double available_memory();

}  // namespace regatta::harness::detail
