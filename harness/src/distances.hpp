// How far CPUs are from each other, so that a runtime's thieves can try near victims first.
#pragma once

#include <vector>

struct hwloc_topology;

namespace regatta::harness::detail {

using distance_matrix = std::vector<std::vector<unsigned>>;

// It has a row for each CPU, not for each worker, so its size is bounded by the machine's.
struct cpu_distances {
  std::vector<int> cpus;  // OS indices, in ascending order
  distance_matrix ranks;  // by place in `cpus`; only their order has a meaning

  // For a placement. Each worker's CPU must be one of `cpus`, and may repeat.
  distance_matrix between(const std::vector<int>& workers) const;
  // Only the rows and columns that `between(workers)` reads.
  cpu_distances among(const std::vector<int>& workers) const;
};

// Nearest is the same CPU, then the same core, then a shared cache from the lowest level up. Ties
// are broken by the NUMA node, then by hwloc's latency between nodes, if it knows them, and last by
// the smallest group, die or package that holds both CPUs.
cpu_distances distances_in(hwloc_topology* tree, const std::vector<int>& cpus);

}  // namespace regatta::harness::detail
