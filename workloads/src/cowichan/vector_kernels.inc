// The kernels for vectors of `width` bytes. This file is included once for each instruction set, in
// a namespace that defines `width` and, for vectors of that size:
//
//   doubles, bytes           the vector types
//   root(doubles)            the correctly rounded square roots
//   bits_above(bytes, bytes) bit i says whether a[i] > b[i]
//   stream(double*, doubles) an aligned store that may pass the caches by
//   end_stream()             orders those stores before any later one

using words [[gnu::vector_size(width)]] = std::uint32_t;
inline constexpr std::size_t double_lanes = width / sizeof(double);

inline doubles load(const double* from) noexcept {
  doubles loaded;
  std::memcpy(&loaded, from, width);
  return loaded;
}

// A generator runs in each lane, `width` steps at a time. The four that make one word of the row
// are in four vectors, so that their cells need no shuffle. That word is Σ 256ᵏ·(sₖ − 100·qₖ),
// with qₖ the quotients. Modulo 2³², `merged` = Σ 256ᵏ·sₖ is itself a linear generator, so one
// multiplication and one subtraction give four remainders.
inline void randmat_row(std::span<cell> row, std::uint32_t seed) {
  constexpr std::uint32_t increment = detail::leap(0, width);
  constexpr std::uint32_t multiplier = detail::leap(1, width) - increment;
  words states[4] = {};
  for (std::size_t j = 0; j < width; ++j) {
    const std::size_t byte = std::endian::native == std::endian::little ? j % 4 : 3 - j % 4;
    states[byte][j / 4] = seed = next_random(seed);
  }
  words merged = states[0] + (states[1] << 8) + (states[2] << 16) + (states[3] << 24);
  for (std::size_t j = 0; j < row.size(); j += width) {
    words quotients = {};
#pragma GCC unroll 4
    for (unsigned byte = 0; byte < 4; ++byte) {
      quotients += states[byte] / std::uint32_t{cell_values} << 8 * byte;
      states[byte] = states[byte] * multiplier + increment;
    }
    const words cells = merged - quotients * std::uint32_t{cell_values};
    merged = merged * multiplier + increment * 0x01010101U;
    if (row.size() - j >= width) {
      std::memcpy(&row[j], &cells, width);
    } else {
      const words rest = cells;
      std::memcpy(&row[j], &rest, row.size() - j);
    }
  }
}

inline void mask_row(std::span<const cell> row, cell threshold, std::span<mask_word> mask) {
  const bytes below = bytes{} + static_cast<signed char>(threshold - 1);
  const std::size_t whole = row.size() / 64;
  for (std::size_t w = 0; w < whole; ++w) {
    mask_word word = 0;
    for (std::size_t bit = 0; bit < 64; bit += width) {
      bytes cells;
      std::memcpy(&cells, &row[64 * w + bit], width);
      word |= bits_above(cells, below) << bit;
    }
    mask[w] = word;
  }
  if (whole == mask.size()) return;
  mask_word word = 0;
  for (std::size_t j = 64 * whole; j < row.size(); ++j) {
    word |= mask_word{row[j] >= threshold} << j % 64;
  }
  mask[whole] = word;
}

// It writes a word's first few columns whether they exist or not: a branch on each bit of a sparse
// mask would be mispredicted half of the time.
inline std::size_t list_masked(std::span<const mask_word> mask, std::uint32_t* columns) {
  constexpr mask_word top = mask_word{1} << 63;  // spares the compiler a test for zero
  std::uint32_t* end = columns;
  std::uint32_t base = 0;
  for (mask_word word : mask) {
    std::uint32_t* next = end;
    end += std::popcount(word);
    do {
#pragma GCC unroll 3
      for (std::size_t i = 0; i < list_slack; ++i) {
        *next++ = base + static_cast<std::uint32_t>(std::countr_zero(word | top));
        word &= word - 1;
      }
    } while (word != 0);
    base += 64;
  }
  return static_cast<std::size_t>(end - columns);
}

inline double outer_row(const coordinates& points, std::size_t i, std::span<double> row) {
  const double* const xs = points.rows.data();
  const double* const ys = points.columns.data();
  const double x = xs[i];
  const double y = ys[i];
  double largest = 0;

  std::size_t j = 0;
  for (; j < row.size() && reinterpret_cast<std::uintptr_t>(&row[j]) % width != 0; ++j) {
    row[j] = detail::length(xs[j] - x, ys[j] - y);
    largest = std::max(largest, row[j]);
  }
  const bool streams = row.size() >= detail::streamed_points;
  doubles most = {};
  for (; j + double_lanes <= row.size(); j += double_lanes) {
    const doubles dx = load(xs + j) - x;
    const doubles dy = load(ys + j) - y;
    const doubles distance = root(dx * dx + dy * dy);
    most = most > distance ? most : distance;
    if (streams) {
      stream(&row[j], distance);
    } else {
      std::memcpy(&row[j], &distance, width);
    }
  }
  if (streams) end_stream();
  for (; j < row.size(); ++j) {
    row[j] = detail::length(xs[j] - x, ys[j] - y);
    largest = std::max(largest, row[j]);
  }

  for (std::size_t lane = 0; lane < double_lanes; ++lane) {
    largest = std::max(largest, double{most[lane]});
  }
  row[i] = static_cast<double>(row.size()) * largest;
  return detail::length(x, y);
}

// It reads the row's four quarters side by side: one stream alone cannot keep memory busy.
inline double product_row(std::span<const double> row, std::span<const double> norms) {
  const std::size_t quarter = row.size() / (4 * double_lanes) * double_lanes;
  doubles sums[4] = {};
  for (std::size_t j = 0; j < quarter; j += double_lanes) {
#pragma GCC unroll 4
    for (std::size_t part = 0; part < 4; ++part) {
      sums[part] += load(&row[part * quarter + j]) * load(&norms[part * quarter + j]);
    }
  }
  const doubles lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double total = 0;
  for (std::size_t lane = 0; lane < double_lanes; ++lane) total += lanes[lane];
  for (std::size_t j = 4 * quarter; j < row.size(); ++j) total += row[j] * norms[j];
  return total;
}

inline constexpr kernels table{randmat_row, detail::count_cells, mask_row,
                               list_masked, outer_row,           product_row};
