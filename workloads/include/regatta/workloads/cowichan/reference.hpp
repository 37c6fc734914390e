// Cowichan as its definition reads: whole ints, a comparison sort, and no tuned kernel. It goes row
// by row, so that a caller may keep the matrices or stream them.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <regatta/workloads/cowichan/data.hpp>

namespace regatta::workloads::cowichan::reference {

struct masked_cell {
  int value = 0;
  std::uint32_t row = 0;
  std::uint32_t column = 0;

  friend auto operator<=>(const masked_cell&, const masked_cell&) = default;
};

void randmat_row(std::span<int> row, std::uint32_t seed, std::size_t i);

void count_row(std::span<const int> row, histogram& counts);
int threshold(const histogram& counts, std::uint64_t keep);
void mask_row(std::span<const int> row, int threshold, std::span<std::uint8_t> mask);

void collect_row(std::span<const int> row, std::span<const std::uint8_t> mask, std::size_t i,
                 std::vector<masked_cell>& cells);
// Sorts the cells, of which there are at least `count`.
std::vector<point> pick_points(std::vector<masked_cell>& cells, std::size_t count);

double distance(point a, point b);
void outer_row(std::span<const point> points, std::size_t i, std::span<double> row);

double product_row(std::span<const double> row, std::span<const double> norms);

}  // namespace regatta::workloads::cowichan::reference
