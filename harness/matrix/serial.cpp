#include <regatta/serial/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_serial(workloads::registry& known) { workloads::add_suite<serial::backend>(known); }

}  // namespace regatta::harness
