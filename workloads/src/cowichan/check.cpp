#include <regatta/workloads/cowichan/check.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <string>

#include <regatta/workloads/cowichan/reference.hpp>
#include <regatta/workloads/digest.hpp>

namespace regatta::workloads::cowichan {
namespace {

constexpr std::size_t fingerprints = 4;

// The fingerprint of a stage's output, row by row, and its digest if that is the answer.
template <class Sum>
class summary {
 public:
  summary(stage which, stage_range timed)
      : wants_hash_(timed.contains(which)), wants_digest_(which == timed.last) {}

  template <class Row>
  void add(const Row& row) {
    const std::span<const typename Row::value_type> items(row);
    if (wants_hash_) hash_ = fingerprint(std::as_bytes(items), hash_);
    if (wants_digest_) digest_.add(items);
  }

  template <class T>
  void add_rows(std::span<const T> items, std::size_t length) {
    for (std::size_t at = 0; at < items.size(); at += length) add(items.subspan(at, length));
  }

  std::uint64_t hash() const noexcept { return hash_; }
  std::string answer() const {
    if constexpr (std::is_integral_v<Sum>) {
      return std::to_string(digest_.value());
    } else {
      return real_text(digest_.value());
    }
  }

 private:
  bool wants_hash_;
  bool wants_digest_;
  std::uint64_t hash_ = 0;
  digest<Sum> digest_;
};

using whole_summary = summary<std::uint64_t>;
using real_summary = summary<double>;

whole_summary summarise_points(std::span<const point> points, stage_range timed) {
  whole_summary all(stage::winnow, timed);
  for (const point each : points) all.add(std::array{each.row, each.column});
  return all;
}

whole_summary summarise_mask(const data& made, stage_range timed) {
  whole_summary all(stage::thresh, timed);
  const std::size_t words = mask_words(made.size.n);
  std::vector<std::uint8_t> row(64 * words);
  for (std::size_t i = 0; i < made.size.n; ++i) {
    std::fill(row.begin(), row.end(), 0);
    for (std::size_t w = 0; w < words; ++w) {
      for (mask_word word = made.mask.items()[i * words + w]; word != 0; word &= word - 1) {
        row[64 * w + static_cast<std::size_t>(std::countr_zero(word))] = 1;
      }
    }
    all.add(std::span(row).first(made.size.n));
  }
  return all;
}

// Calls `use(i, row)` for each row of the reference's matrix.
template <class Use>
void stream_matrix(const shape& size, Use use) {
  std::vector<int> row(size.n);
  for (std::size_t i = 0; i < size.n; ++i) {
    reference::randmat_row(row, size.seed, i);
    use(i, row);
  }
}

std::uint64_t masked_count(const histogram& counts, const shape& size) {
  std::uint64_t count = 0;
  for (int value = reference::threshold(counts, size.keep()); value < 100; ++value) {
    count += counts[value];
  }
  if (count >= size.points) return count;
  throw parameter_error("points=" + std::to_string(size.points) + ", but the mask has only " +
                        std::to_string(count) + " cells; lower points, or raise n or percent");
}

// The reference's stages. Each adds to the expectation, and returns the next one's input.
class expectation_builder {
 public:
  expectation_builder(stage_range timed, const shape& size) : timed_(timed), size_(size) {}

  histogram matrix() {
    histogram counts{};
    whole_summary all(stage::randmat, timed_);
    std::vector<cell> cells(size_.n);
    stream_matrix(size_, [&](std::size_t, const std::vector<int>& row) {
      reference::count_row(row, counts);
      std::copy(row.begin(), row.end(), cells.begin());
      all.add(cells);
    });
    record(all);
    return counts;
  }

  std::vector<reference::masked_cell> mask(const histogram& counts) {
    const bool collects = timed_.last > stage::thresh;
    std::vector<reference::masked_cell> cells;
    if (collects) cells.reserve(masked_count(counts, size_));
    const int threshold = reference::threshold(counts, size_.keep());
    whole_summary all(stage::thresh, timed_);
    std::vector<std::uint8_t> flags(size_.n);
    stream_matrix(size_, [&](std::size_t i, const std::vector<int>& row) {
      reference::mask_row(row, threshold, flags);
      all.add(flags);
      if (collects) reference::collect_row(row, flags, i, cells);
    });
    record(all);
    return cells;
  }

  std::vector<point> points(std::vector<reference::masked_cell> cells) {
    std::vector<point> picked = reference::pick_points(cells, size_.points);
    record(summarise_points(picked, timed_));
    return picked;
  }

  void distances_and_product(const std::vector<point>& points) {
    std::vector<double> norms(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) norms[i] = reference::distance(points[i], {});

    real_summary all(stage::outer, timed_);
    std::vector<double> row(points.size());
    std::vector<double> result;
    for (std::size_t i = 0; i < points.size(); ++i) {
      reference::outer_row(points, i, row);
      all.add(row);
      if (timed_.last == stage::product) result.push_back(reference::product_row(row, norms));
    }
    all.add(norms);
    record(all);
    if (timed_.last != stage::product) return;

    real_summary product(stage::product, timed_);
    product.add(result);
    built.answer = product.answer();
    for (const double entry : result) built.evidence.push_back(std::bit_cast<std::uint64_t>(entry));
  }

  expectation built;

 private:
  void record(const auto& all) {
    built.answer = all.answer();
    built.evidence.push_back(all.hash());
  }

  stage_range timed_;
  shape size_;
};

std::string product_fault(std::span<const double> result, const expectation& expected) {
  for (std::size_t i = 0; i < result.size(); ++i) {
    const auto due = std::bit_cast<double>(expected.evidence.at(fingerprints + i));
    if (std::abs(result[i] - due) <= 1e-9 * due) continue;
    return "entry " + std::to_string(i) + " of the product is " + real_text(result[i]) + ", not " +
           real_text(due);
  }
  return {};
}

}  // namespace

void require_enough_cells(const shape& size) {
  // The mask holds more than `keep` cells, or all; and about a hundredth of a large matrix at
  // least.
  const std::uint64_t cells = std::uint64_t{size.n} * size.n;
  if (size.points <= std::min(size.keep() + 1, cells) || size.points <= cells / 400) return;
  histogram counts{};
  stream_matrix(size, [&](std::size_t, const auto& row) { reference::count_row(row, counts); });
  masked_count(counts, size);
}

expectation expect(stage_range timed, const shape& size) {
  expectation_builder plain(timed, size);
  const histogram counts = plain.matrix();
  if (timed.last == stage::randmat) return plain.built;
  std::vector<reference::masked_cell> cells = plain.mask(counts);
  if (timed.last == stage::thresh) return plain.built;
  const std::vector<point> points = plain.points(std::move(cells));
  if (timed.last != stage::winnow) plain.distances_and_product(points);
  return plain.built;
}

verdict check(stage_range timed, const data& made, const expectation& expected) {
  verdict result;
  const auto compare = [&](stage which, const auto& all) {
    result.answer = all.answer();
    if (result.fault.empty() &&
        all.hash() != expected.evidence.at(static_cast<std::size_t>(which))) {
      result.fault = "the output of " + std::string(name_of(which)) + " differs from the reference";
    }
  };

  if (timed.contains(stage::randmat)) {
    whole_summary all(stage::randmat, timed);
    all.add_rows(made.matrix.items(), made.size.n);
    compare(stage::randmat, all);
  }
  if (timed.contains(stage::thresh)) compare(stage::thresh, summarise_mask(made, timed));
  if (timed.contains(stage::winnow)) compare(stage::winnow, summarise_points(made.points, timed));
  if (timed.contains(stage::outer)) {
    real_summary all(stage::outer, timed);
    all.add_rows(made.distances.items(), made.size.points);
    all.add(made.norms);
    compare(stage::outer, all);
  }
  if (timed.contains(stage::product)) {
    real_summary all(stage::product, timed);
    all.add(made.result);
    result.answer = all.answer();
    if (result.fault.empty()) result.fault = product_fault(made.result, expected);
  }
  return result;
}

}  // namespace regatta::workloads::cowichan
