// One runtime object, and the work that it gets: all drawn from one seed.
#pragma once

#include <cstdint>
#include <string>

#include <regatta/workloads/registry.hpp>

namespace regatta::soak {

struct trial {
  std::string workload;
  workloads::sample_request request;
  int runs = 1;  // on the one runtime object
};

// Throws std::invalid_argument if the registry has no such runtime, or no workload for it.
trial draw_trial(const workloads::registry& known, const std::string& runtime, std::uint64_t seed);

std::string to_string(const trial& drawn);

}  // namespace regatta::soak
