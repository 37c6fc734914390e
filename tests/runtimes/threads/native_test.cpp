#include <gtest/gtest.h>

#include <regatta/native/threads/pi.hpp>
#include <regatta/native/threads/quicksort.hpp>
#include <regatta/workloads/sample.hpp>

namespace regatta::native::threads {
namespace {

template <class Workload>
void expect_right_answer(const workloads::parameters& params) {
  const option_values none{
      {"already_held", "off"}, {"narrowing", "off"}, {"read_only", "off"}, {"single_task", "off"}};
  for (const auto& [workers, options] : {std::pair(1, option_values()), {3, {}}, {3, none}}) {
    const workloads::sample_request request{{params, placement::pinned(workers).cpus, {}},
                                            options,
                                            1,
                                            Workload::describe().expect(params)};
    const auto taken = workloads::take_sample<regatta::threads::backend, Workload>(request);
    EXPECT_EQ(taken.result.answer, request.expected.answer);
    EXPECT_EQ(taken.result.fault, "");
  }
}

TEST(threads_native, both_quicksorts_sort) {
  for (const std::int64_t n : {1, 2, 3, 500}) {
    const workloads::parameters params{{"n", n}, {"seed", n}, {"weight", 1}, {"cutoff", 10}};
    expect_right_answer<quicksort_coarse>(params);
    expect_right_answer<quicksort_fine>(params);
  }
}

TEST(threads_native, both_pis_sum_each_block_once) {
  const workloads::parameters params{{"terms", 10'001}, {"block", 10}};
  expect_right_answer<pi_futures>(params);
  expect_right_answer<pi_mapreduce>(params);
}

}  // namespace
}  // namespace regatta::native::threads
