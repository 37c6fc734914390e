#include <algorithm>

#include <regatta/workloads/handlers/variants.hpp>

#include "fixture.hpp"

namespace regatta::handlers::tests {

workloads::parameters small_parameters(const workloads::description& variant) {
  const workloads::parameters small{{"n", 21},        {"m", 40},      {"percent", 30},
                                    {"points", 11},   {"threads", 7}, {"passes", 300},
                                    {"meetings", 300}};
  workloads::parameters chosen;
  for (const workloads::parameter& each : variant.params) {
    chosen[each.name] = small.contains(each.name) ? small.at(each.name) : each.fallback;
  }
  return chosen;
}

TEST(handlers_variants, give_the_reference_answers_under_every_option) {
  workloads::registry known;
  workloads::on_handlers::add_variants(known);
  ASSERT_EQ(known.workloads().size(), 11U);
  for (const workloads::description& variant : known.workloads()) {
    workloads::sample_request request;
    request.given.params = small_parameters(variant);
    request.expected = variant.expect(request.given.params);
    for (const std::string& opt : every_option) {
      for (const std::size_t workers : {1, 3}) {
        request.options = {{"opt", opt}};
        request.given.cpus = placement::pinned(workers).cpus;
        const workloads::verdict result = known.find("handlers", variant.name)(request).result;
        EXPECT_EQ(result.fault, "") << variant.name << ", opt=" << opt << ", " << workers;
        const auto timings = std::ranges::count_if(result.metrics, [](const metric& each) {
          return each.name == "compute_s" || each.name == "communication_s";
        });
        EXPECT_EQ(timings, request.given.params.contains("seed") ? 2 : 0) << variant.name;
      }
    }
  }
}

}  // namespace regatta::handlers::tests
