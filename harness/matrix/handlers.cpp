#include <regatta/handlers/backend.hpp>
#include <regatta/workloads/handlers/variants.hpp>
#include <regatta/workloads/suite.hpp>

namespace regatta::harness {

void add_handlers(workloads::registry& known) {
  workloads::add_suite<handlers::backend>(known);
  workloads::on_handlers::add_variants(known);
}

}  // namespace regatta::harness
