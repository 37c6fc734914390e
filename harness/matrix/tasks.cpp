#include <regatta/native/tasks/variants.hpp>
#include <regatta/tasks/backend.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_tasks(workloads::registry& known) {
  using namespace workloads::native_tasks;
  workloads::add_suite<tasks::backend>(known);
  known.add<tasks::backend, fib_ref, fib_shared, callback_echo, callback_counter>();
}

}  // namespace regatta::harness
