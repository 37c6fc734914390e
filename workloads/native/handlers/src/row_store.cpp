#include "row_store.hpp"

namespace regatta::workloads::on_handlers::detail {
namespace {

range band_of(std::size_t rows, std::size_t band, std::size_t bands) {
  return {rows * band / bands, rows * (band + 1) / bands};
}

template <class T>
std::span<T> rows_of(std::span<T> all, range rows, std::size_t width) {
  return all.empty() ? all : all.subspan(rows.first * width, rows.size() * width);
}

template <class T>
std::span<T> row_at(std::span<T> band, std::size_t row, std::size_t width) {
  return band.subspan(row * width, width);
}

}  // namespace

row_store::row_store(cowichan::data& source, const cowichan::kernels& chosen, std::size_t band,
                     std::size_t bands)
    : size(source.size),
      rows(band_of(size.n, band, bands)),
      point_rows(band_of(size.points, band, bands)),
      matrix(rows_of(source.matrix.items(), rows, size.n)),
      mask(rows_of(source.mask.items(), rows, cowichan::mask_words(size.n))),
      distances(rows_of(source.distances.items(), point_rows, size.points)),
      norms(rows_of(std::span(source.norms), point_rows, 1)),
      result(rows_of(std::span(source.result), point_rows, 1)),
      picked(size.points),
      all_points(size.points),
      all_norms(size.points),
      tuned_(&chosen),
      columns_(size.n + cowichan::list_slack) {}

void row_store::fill_matrix() noexcept {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto seed = size.seed + static_cast<std::uint32_t>(rows.first + i);
    tuned_->randmat_row(row_at(matrix, i, size.n), seed);
  }
}

void row_store::count_cells() noexcept {
  counts = {};
  tuned_->count_cells(matrix, counts);
}

void row_store::fill_mask(cowichan::cell threshold) noexcept {
  const std::size_t words = cowichan::mask_words(size.n);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    tuned_->mask_row(row_at(matrix, i, size.n), threshold, row_at(mask, i, words));
  }
}

template <class Visit>
void row_store::each_masked(Visit visit) noexcept {
  const std::size_t words = cowichan::mask_words(size.n);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto row = static_cast<std::uint32_t>(rows.first + i);
    const std::size_t found = tuned_->list_masked(row_at(mask, i, words), columns_.data());
    for (const std::uint32_t column : std::span(columns_).first(found)) {
      visit(matrix[i * size.n + column], cowichan::point{row, column});
    }
  }
}

void row_store::count_masked() noexcept {
  counts = {};
  each_masked([&](cowichan::cell value, cowichan::point) { ++counts[value]; });
}

void row_store::pick_points(cowichan::histogram ranks, std::uint64_t step) noexcept {
  picked.clear();  // it has room for all the points
  each_masked([&](cowichan::cell value, cowichan::point place) {
    const std::uint64_t rank = ranks[value]++;
    if (rank % step == 0 && rank / step < size.points) picked.push_back({rank / step, place});
  });
}

void row_store::fill_distances() {
  const cowichan::coordinates points(all_points);
  for (std::size_t i = 0; i < point_rows.size(); ++i) {
    norms[i] = tuned_->outer_row(points, point_rows.first + i, row_at(distances, i, size.points));
  }
}

void row_store::multiply() noexcept {
  for (std::size_t i = 0; i < point_rows.size(); ++i) {
    result[i] = tuned_->product_row(row_at(distances, i, size.points), all_norms);
  }
}

}  // namespace regatta::workloads::on_handlers::detail
