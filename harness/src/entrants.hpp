// Who races: the runtimes with their options, and the peers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <regatta/workloads/registry.hpp>

#include "experiment.hpp"

namespace regatta::harness::detail {

struct entrant {
  std::string name;   // as registered
  std::string label;  // in lower case, with the options that differ from their defaults
  option_values options = {};
  std::optional<peer> external = {};
  std::string missing = {};  // why this peer is skipped, if it is
};

// Reads NAME[:KEY=VALUE]... as one of the registry's runtimes.
entrant select_runtime(const located& spec, const workloads::registry& known);

// In the order asked for, each once.
std::vector<entrant> select_entrants(const experiment& asked, const workloads::registry& known,
                                     const installation& home);

// Why the peer cannot run on this machine; empty if it can.
std::string missing_from(peer program, const installation& home);

}  // namespace regatta::harness::detail
