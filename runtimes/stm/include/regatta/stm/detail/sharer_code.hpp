#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include <regatta/stm/detail/cell.hpp>

namespace regatta::stm::detail {

// How the sharer bits of a variable name workers.
//
// Up to 62 workers have a bit each. More stand in a grid with as few rows as will hold them, and
// each has two bits: that of its row and that of its column. The bits of one worker then name only
// that worker, and those of k workers name at most k in each row. Beyond the largest grid, of 31 by
// 31, workers have places in common.
class sharer_code {
 public:
  explicit constexpr sharer_code(std::size_t workers) noexcept : workers_(workers) {
    while (places() < workers && rows_ < columns()) ++rows_;
  }

  constexpr std::uint64_t bits_of(std::size_t worker) const noexcept {
    const std::uint64_t row = rows_ == 0 ? 0 : bit(columns() + worker / columns() % rows_);
    return row | bit(worker % columns());
  }

  // If a worker other than this one is a sharer, one of these bits is set.
  constexpr std::uint64_t others_than(std::size_t worker) const noexcept {
    return workers_ > places() ? cell::sharers : cell::sharers & ~bits_of(worker);
  }

  // Calls `visit(worker)` for each worker whose bits are all in `control`, while it returns true.
  template <class Visit>
  void for_each_sharer(std::uint64_t control, Visit visit) const {
    const std::uint64_t bits = (control & cell::sharers) / bit(0);
    const std::uint64_t all_columns = bits & ((std::uint64_t{1} << columns()) - 1);
    for (std::uint64_t row = rows_ == 0 ? 1 : bits >> columns(); row != 0; row &= row - 1) {
      for (std::uint64_t column = all_columns; column != 0; column &= column - 1) {
        const std::size_t place = lowest(row) * columns() + lowest(column);
        for (std::size_t worker = place; worker < workers_; worker += places()) {
          if (!visit(worker)) return;
        }
      }
    }
  }

 private:
  static constexpr std::uint64_t bit(std::size_t number) noexcept {
    return std::uint64_t{1} << (64 - cell::sharer_bits + number);
  }
  static constexpr std::size_t lowest(std::uint64_t bits) noexcept {
    return static_cast<std::size_t>(std::countr_zero(bits));
  }
  constexpr std::size_t columns() const noexcept { return cell::sharer_bits - rows_; }
  constexpr std::size_t places() const noexcept { return (rows_ == 0 ? 1 : rows_) * columns(); }

  std::size_t workers_;
  std::size_t rows_ = 0;  // 0 if each worker has one bit
};

}  // namespace regatta::stm::detail
