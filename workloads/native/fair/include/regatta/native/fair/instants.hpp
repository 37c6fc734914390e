// The cost of an instant, when some threads cooperate in each and the others wait for an event.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/fair/backend.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::native {

class fair_instants {
 public:
  static workloads::description describe();
  explicit fair_instants(const workloads::setup& given);

  void run(fair::backend& runtime, workloads::stopwatch& watch);
  workloads::verdict verify(const workloads::expectation& expected) const;

 private:
  std::size_t waiting_percent_;
  std::uint64_t instants_;
  std::vector<std::uint64_t> turns_;  // that each thread took after its first
};

}  // namespace regatta::native
