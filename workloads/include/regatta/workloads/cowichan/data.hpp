// The input and output of Cowichan's five stages.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include <regatta/workloads/cowichan/large_array.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads::cowichan {

enum class stage { randmat, thresh, winnow, outer, product };

inline constexpr std::array all_stages{stage::randmat, stage::thresh, stage::winnow, stage::outer,
                                       stage::product};

std::string_view name_of(stage which) noexcept;

// The stages that a workload times, both included. Earlier ones make its input.
struct stage_range {
  stage first;
  stage last;

  bool contains(stage which) const noexcept { return first <= which && which <= last; }
};

using cell = std::uint8_t;  // below `cell_values`
inline constexpr std::size_t cell_values = 100;
using histogram = std::array<std::uint64_t, cell_values>;

// Column j of a row is bit j mod 64 of word j / 64. A row has its own words; spare bits are 0.
using mask_word = std::uint64_t;
constexpr std::size_t mask_words(std::size_t columns) noexcept { return (columns + 63) / 64; }

struct point {
  std::uint32_t row = 0;
  std::uint32_t column = 0;

  friend bool operator==(point, point) = default;
};

// The parameters. Those that a workload lacks are 0, or 1 for `grain`.
struct shape {
  static shape of(const parameters& params);

  // How many cells `percent` asks for; the mask has more, unless it has all.
  std::uint64_t keep() const noexcept { return std::uint64_t{n} * n * percent / 100; }
  // A generous estimate of the masked cells of a row.
  std::size_t masked_in_row() const noexcept { return n * std::min(percent + 2, 100U) / 100; }

  std::size_t n = 0;
  std::uint32_t seed = 0;
  std::uint32_t percent = 0;
  std::size_t points = 0;
  std::size_t grain = 1;
};

struct data {
  // Allocates the output of a stage, and spoils it.
  void allocate(stage which);
  // Overwrites the output of a stage. What is left is still safe to give to the next stage.
  void spoil(stage which) noexcept;

  std::span<cell> matrix_row(std::size_t i) noexcept { return row_of(matrix, i, size.n); }
  std::span<mask_word> mask_row(std::size_t i) noexcept {
    return row_of(mask, i, mask_words(size.n));
  }
  std::span<double> distance_row(std::size_t i) noexcept {
    return row_of(distances, i, size.points);
  }

  shape size;
  large_array<cell> matrix;       // of randmat
  large_array<mask_word> mask;    // of thresh
  std::vector<point> points;      // of winnow
  large_array<double> distances;  // of outer: M
  std::vector<double> norms;      // of outer: v
  std::vector<double> result;     // of product

  // Room for winnow to work in: for each row its masked cells, as 256·column + value.
  std::vector<std::vector<std::uint32_t>> masked;

 private:
  template <class T>
  static std::span<T> row_of(large_array<T>& rows, std::size_t i, std::size_t length) noexcept {
    return rows.items().subspan(i * length, length);
  }
};

}  // namespace regatta::workloads::cowichan
