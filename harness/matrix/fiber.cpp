#include <regatta/fiber/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_fiber(workloads::registry& known) { workloads::add_suite<fiber::backend>(known); }

}  // namespace regatta::harness
