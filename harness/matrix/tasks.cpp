#include <regatta/tasks/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_tasks(workloads::registry& known) { workloads::add_suite<tasks::backend>(known); }

}  // namespace regatta::harness
