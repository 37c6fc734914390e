// An experiment, checked against the registry and the machine and laid out as cells.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "entrants.hpp"
#include "problems.hpp"
#include "topology.hpp"

namespace regatta::harness::detail {

struct cell {
  std::size_t problem;  // indices into the plan
  std::size_t entrant;
  int cores;
};

// A cell as the result files name it.
struct cell_key {
  std::string workload;
  std::string params;
  std::string runtime;
  int cores = 0;

  auto operator<=>(const cell_key&) const = default;
  std::string title() const;
};

struct plan {
  experiment asked;
  std::int64_t seed = 0;
  std::vector<entrant> entrants;
  std::vector<sweep> sweeps;
  std::map<int, seating> seats;  // for each core count
  cpu_distances distances;       // between the CPUs of all core counts
  // Only these two depend on the shard.
  std::vector<problem> problems;
  std::vector<cell> cells;
  std::vector<std::string> notes;  // what was asked for and left out

  cell_key key(const cell& which) const;
  // The indices of all cells, shuffled. It depends only on the seed, the round and their number.
  std::vector<std::size_t> order(int round) const;
};

// Throws a refusal for anything that can be known to fail without running it.
plan make_plan(const experiment& asked, const workloads::registry& known, const topology& machine,
               const installation& home);

// In ascending order. An item is a count, a range, `all`, `max` or `pow2`.
std::vector<int> core_counts(const std::vector<located>& items, const topology& machine,
                             bool oversubscribe);

}  // namespace regatta::harness::detail
