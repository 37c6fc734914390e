// The subcommands. Each returns the exit status, or throws.
#pragma once

#include <string>
#include <vector>

#include <regatta/harness/main.hpp>

#include "document.hpp"
#include "installation.hpp"

namespace regatta::harness::detail {

struct run_arguments {
  std::string experiment;
  std::vector<node> flags;  // those that override the experiment
  std::string out;
  std::string build_type;
  bool dry_run = false;
  bool resume = false;
  bool on_demand = false;
};

struct serve_arguments {
  std::string service;
  std::string runtime;
  std::string address = "127.0.0.1";
  std::string port;
  std::string cores = "max";
};

int run_command(const run_arguments& given, const workloads::registry& known,
                const installation& home);
int list_command(const std::string& topic, const workloads::registry& known,
                 const installation& home);
int topology_command(const std::vector<node>& flags, bool victims);
int serve_command(const serve_arguments& given, const workloads::registry& known);

// Becomes the Python package that reads results. `arguments` starts with the subcommand.
[[noreturn]] void python_command(const std::vector<std::string>& arguments,
                                 const installation& home);

}  // namespace regatta::harness::detail
