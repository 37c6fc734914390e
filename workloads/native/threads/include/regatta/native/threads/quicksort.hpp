// Quicksort on a shared array, with a costly comparison inside a sync, as in Gorholt, "Parallel
// Programming for Embedded Software with mbeddr" (2014).
// section 5.1.1).
#pragma once

#include <regatta/threads/backend.hpp>
#include <regatta/workloads/quicksort.hpp>

namespace regatta::native::threads {

// One lock for the whole array. Narrowing moves the comparison's work out of it.
class quicksort_coarse : public workloads::quicksort {
 public:
  using quicksort::quicksort;
  static workloads::description describe();
  void run(regatta::threads::backend& runtime, workloads::stopwatch& watch);
};

// A lock for each item, inside a read-only array whose own lock can be elided.
class quicksort_fine : public workloads::quicksort {
 public:
  using quicksort::quicksort;
  static workloads::description describe();
  void run(regatta::threads::backend& runtime, workloads::stopwatch& watch);
};

}  // namespace regatta::native::threads
