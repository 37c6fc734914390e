#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/cowichan/kernels.hpp>

namespace regatta::workloads::on_handlers::detail {

struct picked_point {
  std::size_t index = 0;
  cowichan::point place;
};

// One band of the rows of every Cowichan array, and the work of each stage on it. An array that
// `source` has not allocated is empty here.
struct row_store {
  row_store(cowichan::data& source, const cowichan::kernels& chosen, std::size_t band,
            std::size_t bands);

  void fill_matrix() noexcept;
  void count_cells() noexcept;
  void fill_mask(cowichan::cell threshold) noexcept;
  void count_masked() noexcept;
  // `ranks` has, for each value, the rank of this band's first masked cell with that value.
  void pick_points(cowichan::histogram ranks, std::uint64_t step) noexcept;
  void fill_distances();
  void multiply() noexcept;

  cowichan::shape size;
  range rows;        // of the matrix and the mask
  range point_rows;  // of the distances and the result

  std::span<cowichan::cell> matrix;
  std::span<cowichan::mask_word> mask;
  std::span<double> distances;
  std::span<double> norms;
  std::span<double> result;
  cowichan::histogram counts{};
  std::vector<picked_point> picked;
  // Every band needs these whole.
  std::vector<cowichan::point> all_points;
  std::vector<double> all_norms;

 private:
  template <class Visit>
  void each_masked(Visit visit) noexcept;

  const cowichan::kernels* tuned_;
  std::vector<std::uint32_t> columns_;
};

}  // namespace regatta::workloads::on_handlers::detail
