// The scalability test of Sheremetyev (2011).
#pragma once

#include <regatta/stm/backend.hpp>
#include <regatta/workloads/primes.hpp>

namespace regatta::native::stm {

// Each batch is one event, and so one transaction: a conflict on the count repeats its divisions
// too. In `primes` they lie outside the step.
class primes : public workloads::primes {
 public:
  using workloads::primes::primes;

  static workloads::description describe();
  void run(regatta::stm::backend& runtime, workloads::stopwatch& watch);
  workloads::verdict verify(const workloads::expectation& expected) const;

 private:
  double abort_rate_ = 0;
};

}  // namespace regatta::native::stm
