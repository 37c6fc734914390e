#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <vector>

#include <regatta/workloads/network/latency_histogram.hpp>

namespace regatta::workloads {
namespace {

TEST(latency_histogram, merged_quantiles_match_sorting_at_every_scale) {
  std::mt19937_64 random(5);
  std::vector<std::int64_t> values(5000);
  detail::latency_histogram all;
  detail::latency_histogram half;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto dropped = 1 + random() % 63;
    values[i] = static_cast<std::int64_t>(random() >> dropped);
    (i % 2 == 0 ? all : half).record(std::chrono::nanoseconds(values[i]));
  }
  all.merge(half);
  std::sort(values.begin(), values.end());
  ASSERT_EQ(all.count(), values.size());
  for (unsigned permille = 1; permille <= 1000; ++permille) {
    const double exact = static_cast<double>(values[permille * 5 - 1]) * 1e-9;
    ASSERT_NEAR(all.quantile_s(permille), exact, exact * 0.002) << permille;
  }
}

}  // namespace
}  // namespace regatta::workloads
