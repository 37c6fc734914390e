#include <regatta/fair/backend.hpp>
#include <regatta/native/fair/instants.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_fair(workloads::registry& known) {
  workloads::add_suite<fair::backend>(known);
  known.add<fair::backend, native::fair_instants>();
}

}  // namespace regatta::harness
