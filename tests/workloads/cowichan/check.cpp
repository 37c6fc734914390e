#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <utility>

#include <regatta/workloads/cowichan.hpp>

#include "workloads/trial.hpp"

namespace regatta::workloads::cowichan {
namespace {

// A chain whose output can be tampered with between the run and its check.
class open_chain : public chain {
 public:
  using chain::chain;
  using chain::data_;
  using chain::spoil;
};

std::string fault_after(const std::function<void(open_chain&)>& tamper) {
  const parameters params = trials::parameters_of("chain", "n=70;percent=9;points=50");
  open_chain work({params, {}, {}});
  trials::faulty_backend runtime(placement::unpinned(1));
  trials::plan = {};
  stopwatch watch;
  work.run(runtime, watch);
  tamper(work);
  return work.verify(chain::describe().expect(params)).fault;
}

TEST(cowichan_check, finds_the_smallest_error_and_names_its_stage) {
  const auto differs = [](const std::string& name) {
    return "the output of " + name + " differs from the reference";
  };
  const auto nudge = [](double& value) { value = std::nextafter(value, 0.0); };
  EXPECT_EQ(fault_after([](open_chain&) {}), "");
  EXPECT_EQ(fault_after([](open_chain& c) { c.data_.matrix_row(69)[69] ^= 1; }),
            differs("randmat"));
  EXPECT_EQ(fault_after([](open_chain& c) { c.data_.mask_row(3)[1] ^= 32; }), differs("thresh"));
  EXPECT_EQ(fault_after([](open_chain& c) { std::swap(c.data_.points[7], c.data_.points[8]); }),
            differs("winnow"));
  EXPECT_EQ(fault_after([&](open_chain& c) { nudge(c.data_.distance_row(9)[4]); }),
            differs("outer"));
  EXPECT_EQ(fault_after([&](open_chain& c) { nudge(c.data_.norms[49]); }), differs("outer"));
  EXPECT_TRUE(fault_after([](open_chain& c) {
                c.data_.result[2] *= 1 + 1e-8;
              }).starts_with("entry 2 of the product"));
}

TEST(cowichan_check, passes_no_spoiled_output) {
  for (const stage each : all_stages) {
    const std::string fault = fault_after([&](open_chain& c) { c.data_.spoil(each); });
    EXPECT_NE(fault.find(name_of(each)), std::string::npos) << fault;
  }
  EXPECT_NE(fault_after([](open_chain& c) { c.spoil(); }), "");
}

TEST(cowichan_stages, equal_the_reference_on_random_shapes) {
  std::mt19937 random(7);
  for (int i = 0; i < 60; ++i) {
    const std::size_t n = 1 + random() % 140;
    const std::size_t percent = i % 10 == 0 ? 100 : random() % 100;
    const std::size_t most_points = std::min<std::size_t>({n * n * percent / 100 + 1, n * n, 200});
    const std::string params = "n=" + std::to_string(n) + ";percent=" + std::to_string(percent) +
                               ";points=" + std::to_string(1 + random() % most_points) +
                               ";seed=" + std::to_string(random()) +
                               ";grain=" + std::to_string(1 + random() % 90);
    EXPECT_EQ(trials::trial("chain", params).fault, "") << params;
  }
}

TEST(cowichan_stages, pick_every_cell_but_refuse_to_pick_more) {
  EXPECT_EQ(trials::trial("winnow", "n=9;percent=100;points=81").fault, "");
  const description& described = trials::described("winnow");
  for (const char* const changes : {"n=9;percent=100;points=82", "n=100;percent=1;points=500"}) {
    const parameters params = trials::parameters_of("winnow", changes);
    EXPECT_THROW(described.validate(params), parameter_error) << changes;
    EXPECT_THROW(described.expect(params), parameter_error) << changes;
  }
}

TEST(cowichan_stages, are_each_timed_in_the_chain) {
  const verdict result = trials::trial("chain", "n=100;points=40;grain=10");
  for (const stage each : all_stages) {
    EXPECT_GT(trials::metric_of(result, "stage_" + std::string(name_of(each)) + "_s"), 0);
  }
  EXPECT_EQ(trials::metric_of(result, "tasks"), 5 * 10 + 2 * 4);
}

}  // namespace
}  // namespace regatta::workloads::cowichan
