#include <regatta/tbb/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_tbb(workloads::registry& known) { workloads::add_suite<tbb::backend>(known); }

}  // namespace regatta::harness
