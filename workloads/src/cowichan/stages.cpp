#include "stages.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

namespace regatta::workloads::cowichan::detail {

// Calls `body(band, its rows)`. The bands do not depend on how the runtime splits a loop.
void stage_runner::for_bands(std::size_t rows,
                             const std::function<void(std::size_t, range)>& body) {
  std::vector<std::uint32_t> visits(bands(rows));
  loop_({0, visits.size(), 1}, [&](range piece) {
    for (std::size_t band = piece.first; band < piece.last; ++band) {
      body(band, {band * size_.grain, std::min((band + 1) * size_.grain, rows)});
      ++visits[band];
    }
  });
  tasks_ += visits.size();
  for (std::size_t band = 0; band < visits.size(); ++band) {
    if (visits[band] == 1) continue;
    throw loop_fault("the task for the rows from " + std::to_string(band * size_.grain) + " ran " +
                     std::to_string(visits[band]) + " times");
  }
}

template <class Body>
void stage_runner::for_rows(std::size_t rows, Body body) {
  for_bands(rows, [&](std::size_t, range band) {
    for (std::size_t i = band.first; i < band.last; ++i) body(i);
  });
}

void stage_runner::run(stage which) {
  switch (which) {
    case stage::randmat:
      return randmat();
    case stage::thresh:
      return thresh();
    case stage::winnow:
      return winnow();
    case stage::outer:
      return outer();
    case stage::product:
      return product();
  }
}

void stage_runner::randmat() {
  for_rows(size_.n, [&](std::size_t i) {
    tuned_.randmat_row(data_.matrix_row(i), size_.seed + static_cast<std::uint32_t>(i));
  });
}

void stage_runner::thresh() {
  std::vector<histogram> counts(bands(size_.n));
  for_bands(size_.n, [&](std::size_t band, range rows) {
    histogram own{};
    tuned_.count_cells(data_.matrix.items().subspan(rows.first * size_.n, rows.size() * size_.n),
                       own);
    counts[band] = own;
  });
  histogram total{};
  for (const histogram& band : counts) {
    for (std::size_t value = 0; value < cell_values; ++value) total[value] += band[value];
  }
  const cell threshold = threshold_of(total, size_.keep());
  for_rows(size_.n, [&](std::size_t i) {
    tuned_.mask_row(data_.matrix_row(i), threshold, data_.mask_row(i));
  });
}

// Lists the masked cells of some rows, and counts their values.
histogram stage_runner::gather_masked(range rows) {
  histogram counts{};
  large_array<std::uint32_t> list(size_.n + list_slack);
  std::uint32_t* const columns = list.items().data();
  for (std::size_t i = rows.first; i < rows.last; ++i) {
    const std::span<const cell> row = data_.matrix_row(i);
    std::vector<std::uint32_t>& cells = data_.masked[i];
    cells.resize(tuned_.list_masked(data_.mask_row(i), columns));
    // Most of these loads miss the cache. In a loop of their own they overlap.
    for (std::size_t k = 0; k < cells.size(); ++k) cells[k] = columns[k] << 8 | row[columns[k]];
    for (const std::uint32_t each : cells) ++counts[each & 0xffU];
  }
  return counts;
}

// A counting sort. It finds the rank of every masked cell, and stores those that become points.
void stage_runner::winnow() {
  std::vector<histogram> ranks(bands(size_.n));
  for_bands(size_.n, [&](std::size_t band, range rows) { ranks[band] = gather_masked(rows); });
  std::uint64_t count = 0;
  for (std::size_t value = 0; value < cell_values; ++value) {
    for (histogram& band : ranks) count += std::exchange(band[value], count);
  }
  const std::uint64_t step = count / size_.points;
  if (step == 0) throw loop_fault("the mask has fewer cells than there are points");

  for_bands(size_.n, [&](std::size_t band, range rows) {
    histogram index{};  // for each value: the next point that may have it,
    histogram skip{};   // and how many cells come before that
    for (std::size_t value = 0; value < cell_values; ++value) {
      index[value] = (ranks[band][value] + step - 1) / step;
      skip[value] = index[value] * step - ranks[band][value];
    }
    for (auto i = static_cast<std::uint32_t>(rows.first); i < rows.last; ++i) {
      for (const std::uint32_t each : data_.masked[i]) {
        const std::size_t value = each & 0xffU;
        if (skip[value]-- != 0) continue;
        skip[value] = step - 1;
        if (index[value] < size_.points) data_.points[index[value]++] = {i, each >> 8};
      }
    }
  });
}

void stage_runner::outer() {
  const coordinates points(data_.points);
  for_rows(size_.points, [&](std::size_t i) {
    data_.norms[i] = tuned_.outer_row(points, i, data_.distance_row(i));
  });
}

void stage_runner::product() {
  for_rows(size_.points, [&](std::size_t i) {
    data_.result[i] = tuned_.product_row(data_.distance_row(i), data_.norms);
  });
}

}  // namespace regatta::workloads::cowichan::detail
