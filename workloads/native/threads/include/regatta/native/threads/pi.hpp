// Two ways to sum the blocks of the series, as in Gorholt, "Parallel Programming for Embedded
// Software with mbeddr" (2014).
#pragma once

#include <regatta/threads/backend.hpp>
#include <regatta/workloads/pi.hpp>

namespace regatta::native::threads {

// A task for each block, whose sum comes back through its future. No locks.
class pi_futures : public workloads::pi {
 public:
  using pi::pi;
  static workloads::description describe();
  void run(regatta::threads::backend& runtime, workloads::stopwatch& watch);
};

// Mappers take blocks from a shared counter, and send the sums to a reducer through a shared queue.
class pi_mapreduce : public workloads::pi {
 public:
  using pi::pi;
  static workloads::description describe();
  void run(regatta::threads::backend& runtime, workloads::stopwatch& watch);
};

}  // namespace regatta::native::threads
