#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include <regatta/workloads/cowichan/kernels.hpp>
#include <regatta/workloads/cowichan/reference.hpp>

#include "cowichan/scalar_kernels.hpp"

namespace regatta::workloads::cowichan {
namespace {

// The source of the AVX-512 path with portable instructions, so that any machine tests its logic.
namespace wide {
constexpr std::size_t width = 64;
#include "cowichan/portable_vectors.inc"
#include "cowichan/vector_kernels.inc"
}  // namespace wide

struct path_under_test {
  std::string name;
  const kernels* tuned;
};

std::vector<path_under_test> paths_under_test() {
  std::vector<path_under_test> paths{{"portable_64_bytes", &wide::table}};
  for (const simd path : supported_simd()) {
    paths.push_back({std::string(workloads::name_of(path)), &kernels_for(path)});
  }
  return paths;
}

class tuned_kernel : public testing::TestWithParam<path_under_test> {
 protected:
  // Every remainder of every vector size, and both sides of the kernels' own thresholds.
  std::vector<std::size_t> awkward_sizes() {
    std::vector<std::size_t> sizes{2047, 2048, 2051, 9999, 10'000, 10'007};
    for (std::size_t size = 1; size <= 130; ++size) sizes.push_back(size);
    for (int i = 0; i < 8; ++i) sizes.push_back(1 + below(5000));
    return sizes;
  }

  std::uint32_t below(std::uint32_t bound) { return static_cast<std::uint32_t>(random_() % bound); }

  std::vector<int> random_cells(std::size_t size) {
    std::vector<int> row(size);
    for (int& value : row) value = static_cast<int>(below(100));
    return row;
  }

  const kernels& tuned_ = *GetParam().tuned;
  std::mt19937 random_{2024};
};

TEST_P(tuned_kernel, randmat_equals_the_reference_and_stays_in_its_row) {
  for (const std::size_t size : awkward_sizes()) {
    const std::uint32_t seed = size % 2 == 0 ? below(~0U) : ~0U - below(3);
    std::vector<int> due(size + 2, 255);
    reference::randmat_row(std::span(due).subspan(1, size), seed, 0);
    std::vector<cell> row(size + 2, 255);
    tuned_.randmat_row(std::span(row).subspan(1, size), seed);
    ASSERT_TRUE(std::equal(row.begin(), row.end(), due.begin())) << size;
  }
}

TEST_P(tuned_kernel, histogram_and_threshold_equal_the_reference) {
  histogram counts{};
  histogram due{};
  std::uint64_t total = 0;
  for (const std::size_t size : awkward_sizes()) {
    const std::vector<int> row =
        size == 10'007 ? std::vector<int>(200'000, 99) : random_cells(size);
    reference::count_row(row, due);
    tuned_.count_cells(std::vector<cell>(row.begin(), row.end()), counts);
    ASSERT_EQ(counts, due) << size;
    total += row.size();
    for (const std::uint64_t keep : {due[99] - 1, due[99], total / 3, total - 1, total}) {
      ASSERT_EQ(threshold_of(counts, keep), reference::threshold(due, keep)) << keep;
    }
  }
}

TEST_P(tuned_kernel, mask_lists_the_cells_of_the_reference) {
  for (const std::size_t size : awkward_sizes()) {
    const std::vector<int> row = random_cells(size);
    for (const int threshold : {0, 99, static_cast<int>(below(100))}) {
      std::vector<std::uint8_t> flags(size);
      reference::mask_row(row, threshold, flags);
      std::vector<std::uint32_t> due;
      for (std::uint32_t j = 0; j < size; ++j) {
        if (flags[j] != 0) due.push_back(j);
      }

      std::vector<mask_word> mask(mask_words(size), ~mask_word{0});
      tuned_.mask_row(std::vector<cell>(row.begin(), row.end()), static_cast<cell>(threshold),
                      mask);
      std::vector<std::uint32_t> columns(due.size() + list_slack + 1, ~0U);
      ASSERT_EQ(tuned_.list_masked(mask, columns.data()), due.size()) << size;
      ASSERT_TRUE(std::equal(due.begin(), due.end(), columns.begin())) << size;
      ASSERT_EQ(columns.back(), ~0U) << size;
    }
  }
}

TEST_P(tuned_kernel, outer_has_the_bits_of_the_reference_at_any_alignment) {
  for (const std::size_t size : awkward_sizes()) {
    std::vector<point> points(size);
    for (point& each : points) each = {below(1'000'000), below(1'000'000)};
    for (const std::size_t i : {std::size_t{0}, size / 2, size - 1}) {
      const std::size_t offset = below(8);
      std::vector<double> due(size + 8, -1);
      std::vector<double> row = due;
      reference::outer_row(points, i, std::span(due).subspan(offset, size));
      ASSERT_EQ(tuned_.outer_row(coordinates(points), i, std::span(row).subspan(offset, size)),
                reference::distance(points[i], {}));
      ASSERT_TRUE(row == due) << size;
    }
  }
}

// Whole numbers, whose sum is the same in any order.
TEST_P(tuned_kernel, product_equals_the_reference) {
  for (const std::size_t size : awkward_sizes()) {
    std::vector<double> row(size);
    std::vector<double> norms(size);
    for (double& entry : row) entry = 1 + below(10'000);
    for (double& entry : norms) entry = 1 + below(10'000);
    ASSERT_EQ(tuned_.product_row(row, norms), reference::product_row(row, norms)) << size;
  }
}

INSTANTIATE_TEST_SUITE_P(simd, tuned_kernel, testing::ValuesIn(paths_under_test()),
                         [](const auto& path) { return path.param.name; });

}  // namespace
}  // namespace regatta::workloads::cowichan
