#include <regatta/workloads/cowichan/reference.hpp>

#include <algorithm>
#include <cmath>

#include <regatta/workloads/digest.hpp>

namespace regatta::workloads::cowichan::reference {

void randmat_row(std::span<int> row, std::uint32_t seed, std::size_t i) {
  std::uint32_t state = seed + static_cast<std::uint32_t>(i);
  for (int& value : row) {
    state = next_random(state);
    value = static_cast<int>(state % 100);
  }
}

void count_row(std::span<const int> row, histogram& counts) {
  for (const int value : row) ++counts[value];
}

int threshold(const histogram& counts, std::uint64_t keep) {
  std::uint64_t sum = 0;
  for (int value = 99; value >= 0; --value) {
    sum += counts[value];
    if (sum > keep) return value;
  }
  return 0;
}

void mask_row(std::span<const int> row, int threshold, std::span<std::uint8_t> mask) {
  for (std::size_t j = 0; j < row.size(); ++j) mask[j] = row[j] >= threshold ? 1 : 0;
}

void collect_row(std::span<const int> row, std::span<const std::uint8_t> mask, std::size_t i,
                 std::vector<masked_cell>& cells) {
  for (std::uint32_t j = 0; j < row.size(); ++j) {
    if (mask[j] != 0) cells.push_back({row[j], static_cast<std::uint32_t>(i), j});
  }
}

std::vector<point> pick_points(std::vector<masked_cell>& cells, std::size_t count) {
  std::sort(cells.begin(), cells.end());
  std::vector<point> points(count);
  const std::size_t step = cells.size() / count;
  for (std::size_t i = 0; i < count; ++i) points[i] = {cells[i * step].row, cells[i * step].column};
  return points;
}

double distance(point a, point b) {
  const double down = static_cast<double>(a.row) - b.row;
  const double across = static_cast<double>(a.column) - b.column;
  return std::sqrt(down * down + across * across);
}

void outer_row(std::span<const point> points, std::size_t i, std::span<double> row) {
  double largest = 0;
  for (std::size_t j = 0; j < points.size(); ++j) {
    if (j == i) continue;
    row[j] = distance(points[i], points[j]);
    largest = std::max(largest, row[j]);
  }
  row[i] = static_cast<double>(points.size()) * largest;
}

double product_row(std::span<const double> row, std::span<const double> norms) {
  double sum = 0;
  for (std::size_t j = 0; j < row.size(); ++j) sum += row[j] * norms[j];
  return sum;
}

}  // namespace regatta::workloads::cowichan::reference
