// Cowichan's tuned kernels. Each works on one row, or a few, and is sequential.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <regatta/workloads/cowichan/data.hpp>
#include <regatta/workloads/simd.hpp>

namespace regatta::workloads::cowichan {

// Points as `outer_row` reads them.
struct coordinates {
  explicit coordinates(std::span<const point> points);

  std::vector<double> rows;
  std::vector<double> columns;
};

// `list_masked` may write this many entries beyond the number that it returns.
inline constexpr std::size_t list_slack = 3;

// Every path gives the same bits, except that `product_row` adds in an order of its own.
struct kernels {
  // `seed` is the row's own: the workload's plus the row's index.
  void (*randmat_row)(std::span<cell> row, std::uint32_t seed);
  // Adds to `counts`. It is fastest on many rows at once.
  void (*count_cells)(std::span<const cell> cells, histogram& counts);
  void (*mask_row)(std::span<const cell> row, cell threshold, std::span<mask_word> mask);
  // Writes the masked columns in order, and returns their number.
  std::size_t (*list_masked)(std::span<const mask_word> mask, std::uint32_t* columns);
  // Fills row i of M, and returns v[i].
  double (*outer_row)(const coordinates& points, std::size_t i, std::span<double> row);
  double (*product_row)(std::span<const double> row, std::span<const double> norms);
};

// The path must be one of `supported_simd()`.
const kernels& kernels_for(simd path) noexcept;

cell threshold_of(const histogram& counts, std::uint64_t keep) noexcept;

}  // namespace regatta::workloads::cowichan
