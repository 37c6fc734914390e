#include <regatta/native/stm/primes.hpp>
#include <regatta/stm/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_stm(workloads::registry& known) {
  workloads::add_suite<stm::backend>(known);
  known.add<stm::backend, native::stm::primes>();
}

}  // namespace regatta::harness
