// The `regatta` command line, as a library: a program that calls it races whatever it registers.
#pragma once

#include <string>
#include <vector>

#include <regatta/workloads/registry.hpp>

// Linking regatta::harness in CMake defines both.
#ifndef REGATTA_PREFIX
#define REGATTA_PREFIX ""
#endif
#ifndef REGATTA_BUILD_TYPE
#define REGATTA_BUILD_TYPE ""
#endif

namespace regatta::harness {

// A subcommand that reads its own arguments. Its argv[0] is its name.
struct subcommand {
  std::string name;
  std::string summary;
  int (*main)(int argc, char** argv);
};

struct program {
  // Holds share/regatta (bundled experiments, peers, the report), unless the folder above the
  // running program does.
  std::string prefix;
  // Of the code that registers the runtimes and workloads, for the manifest.
  std::string build_type;
  std::vector<subcommand> subcommands = {};
};

// Runs the command line and returns the exit status. Each sample starts the program again, so call
// this with the same registry every time, before any thread is started.
int main(int argc, char** argv, const workloads::registry& known,
         const program& self = {REGATTA_PREFIX, REGATTA_BUILD_TYPE});

}  // namespace regatta::harness
