// The CPUs that this process may use, and the order in which core counts take them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "distances.hpp"

namespace regatta::harness::detail {

enum class spread { compact, scatter };

struct seating {
  std::vector<int> workers;    // one OS index each; they repeat if oversubscribed
  std::vector<int> generator;  // for a load generator; the workers' own if no core is left
  bool generator_shares = false;
};

class topology {
 public:
  // This machine within the affinity mask and the cgroup, or what HWLOC_SYNTHETIC or HWLOC_XMLFILE
  // describe.
  topology();

  // Keeps only these CPUs.
  void restrict_to(const std::vector<int>& cpus);
  // Allows no more busy workers than a quota of this many CPUs can feed.
  void limit_to(double quota) { quota_ = quota; }

  bool is_this_machine() const;
  std::optional<double> quota() const { return quota_; }
  int usable_cores() const;
  // "affinity 0-3, cgroup quota 2 CPUs"
  std::string limits() const;

  // Every CPU: one of each core before any SMT sibling, and within that fast kinds first.
  std::vector<int> order(spread how) const;
  seating seat(int cores, spread how) const;
  cpu_distances distances(const std::vector<int>& cpus) const;

  // Such as {"Core", 8}, from the top down, then NUMA nodes and kinds of CPU.
  std::vector<std::pair<std::string, int>> census() const;
  std::string xml() const;

 private:
  std::unique_ptr<hwloc_topology, void (*)(hwloc_topology*)> tree_;
  std::optional<double> quota_;
};

// In ascending order, each once.
std::vector<int> distinct(std::vector<int> numbers);

}  // namespace regatta::harness::detail
