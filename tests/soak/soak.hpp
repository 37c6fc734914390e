// Random work on one runtime, in one process, for a long time.
#pragma once

#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include <regatta/workloads/registry.hpp>

#include "footprint.hpp"

namespace regatta::soak {

struct plan {
  std::string runtime;
  std::uint64_t first_seed = 1;  // each trial has the next one
  std::uint64_t most_trials = UINT64_MAX;
  std::chrono::seconds duration{600};
  // A run that takes longer is a hang: the trial is named on standard error and the process aborts.
  std::chrono::seconds patience{120};
};

struct tally {
  std::uint64_t runs = 0;
  std::vector<footprint> history;  // after each trial, when its runtime is gone
};

// Names the trial and its seed.
class failure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws `failure` for a wrong answer, an exception, or memory that grows from run to run of one
// runtime object or from trial to trial.
tally soak(const workloads::registry& known, const plan& wanted);

}  // namespace regatta::soak
