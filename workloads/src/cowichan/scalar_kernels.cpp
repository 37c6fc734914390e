#include "scalar_kernels.hpp"

#include <array>
#include <limits>

namespace regatta::workloads::cowichan {
namespace {

// Counting is bound by its stores, so this counts two cells with each. The number of cells is a
// multiple of 8, and too small to overflow a count.
void count_pairs(std::span<const cell> cells, histogram& counts) {
  std::array<std::uint32_t, cell_values * cell_values> pairs{};
  for (std::size_t j = 0; j < cells.size(); j += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, &cells[j], sizeof word);
    word -= (256 - cell_values) * (word >> 8 & 0x00ff00ff00ff00ffU);  // 256a + b becomes 100a + b
    ++pairs[word & 0xffffU];
    ++pairs[word >> 16 & 0xffffU];
    ++pairs[word >> 32 & 0xffffU];
    ++pairs[word >> 48];
  }
  std::array<std::uint32_t, cell_values> seconds{};
  for (std::size_t a = 0; a < cell_values; ++a) {
    std::uint32_t firsts = 0;
    for (std::size_t b = 0; b < cell_values; ++b) {
      firsts += pairs[a * cell_values + b];
      seconds[b] += pairs[a * cell_values + b];
    }
    counts[a] += firsts;
  }
  for (std::size_t b = 0; b < cell_values; ++b) counts[b] += seconds[b];
}

}  // namespace

void detail::count_cells(std::span<const cell> cells, histogram& counts) {
  constexpr std::size_t fewest = cell_values * cell_values;  // to pay for the table
  constexpr std::size_t most = std::numeric_limits<std::uint32_t>::max();
  while (cells.size() >= fewest) {
    const std::size_t taken = std::min(cells.size(), most) / 8 * 8;
    count_pairs(cells.first(taken), counts);
    cells = cells.subspan(taken);
  }
  for (const cell value : cells) ++counts[value];
}

cell threshold_of(const histogram& counts, std::uint64_t keep) noexcept {
  std::size_t value = cell_values - 1;
  for (std::uint64_t sum = counts[value]; sum <= keep && value > 0;) sum += counts[--value];
  return static_cast<cell>(value);
}

coordinates::coordinates(std::span<const point> points) {
  rows.reserve(points.size());
  columns.reserve(points.size());
  for (const point each : points) {
    rows.push_back(each.row);
    columns.push_back(each.column);
  }
}

}  // namespace regatta::workloads::cowichan
