#include <regatta/native/threads/pi.hpp>
#include <regatta/native/threads/quicksort.hpp>
#include <regatta/threads/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_threads(workloads::registry& known) {
  workloads::add_suite<threads::backend>(known);
  known.add<threads::backend, native::threads::quicksort_coarse, native::threads::quicksort_fine,
            native::threads::pi_futures, native::threads::pi_mapreduce>();
}

}  // namespace regatta::harness
