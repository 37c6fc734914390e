#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include <regatta/stm/detail/cell.hpp>

namespace regatta::stm {

// A variable that events share. They reach its value through their `transaction`.
//
// One running loop at a time uses it, and it outlives the transactions that touch it. A variable
// that a std::shared_ptr in another variable's committed value owns always does.
template <class T>
class var {
  static_assert(std::is_copy_constructible_v<T>,
                "a transaction writes to a private copy: a variable's type must be copyable");

 public:
  using value_type = T;

  var() : var(T()) {}
  explicit var(T initial) {
    std::uint64_t word = 0;
    if constexpr (detail::fits_word<T>) {
      std::memcpy(&word, static_cast<const void*>(&initial), sizeof(T));
    } else {
      word = detail::word_of(new detail::box_of<T>(std::move(initial)));
    }
    cell_.word.store(word, std::memory_order_relaxed);
  }
  var(const var&) = delete;
  var& operator=(const var&) = delete;
  ~var() {
    [[maybe_unused]] const std::uint64_t word = committed();
    if constexpr (!detail::fits_word<T>) delete detail::box_in(word);
  }

  // The committed value, while no transaction can write it: between runs, for instance.
  std::conditional_t<detail::fits_word<T>, T, const T&> peek() const noexcept {
    const std::uint64_t word = committed();
    if constexpr (detail::fits_word<T>) {
      std::array<std::byte, sizeof(T)> bytes;
      std::memcpy(bytes.data(), &word, sizeof(T));
      return std::bit_cast<T>(bytes);
    } else {
      return static_cast<const detail::box_of<T>*>(detail::box_in(word))->value;
    }
  }

 private:
  friend class transaction;

  std::uint64_t committed() const noexcept {
    cell_.settle();
    return cell_.word.load(std::memory_order_acquire);
  }

  mutable detail::cell cell_;
};

}  // namespace regatta::stm
