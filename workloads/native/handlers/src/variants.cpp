#include <regatta/workloads/handlers/variants.hpp>

namespace regatta::workloads::on_handlers {

description detail::as_variant(description common, const char* how) {
  common.name = "handlers/" + common.name;
  common.summary = common.summary + ", " + how;
  return common;
}

void add_variants(registry& known) {
  using cowichan::stage;
  known.add<handlers::backend, cowichan_variant<stage::randmat>, cowichan_variant<stage::thresh>,
            cowichan_variant<stage::winnow>, cowichan_variant<stage::outer>,
            cowichan_variant<stage::product>, cowichan_variant<stage::randmat, stage::product>,
            coordination_variant<mutex>, coordination_variant<prodcons>,
            coordination_variant<condition>, coordination_variant<threadring>,
            coordination_variant<chameneos>>();
}

}  // namespace regatta::workloads::on_handlers
