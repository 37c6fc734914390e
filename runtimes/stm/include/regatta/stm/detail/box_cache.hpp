#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

#include <regatta/stm/detail/cell.hpp>

namespace regatta::stm::detail {

// Each write of a boxed value makes one box and frees another of the same size. So a worker keeps
// one spare box of each small size, for values that need no destructor. Not synchronised.
class box_cache {
  static constexpr std::size_t unit = alignof(box);
  static constexpr std::size_t largest = 128;

 public:
  // Boxes of one class can take each other's place. Those of class 0 are never kept.
  template <class T>
  static constexpr std::uint8_t class_of =
      std::is_trivially_copy_constructible_v<T> && std::is_trivially_destructible_v<T> &&
              alignof(T) <= unit && sizeof(box_of<T>) <= largest
          ? sizeof(box_of<T>) / unit
          : 0;

  box_cache() = default;
  box_cache(const box_cache&) = delete;
  box_cache& operator=(const box_cache&) = delete;
  ~box_cache() {
    for (const box* each : spares_) delete each;
  }

  template <class T>
  box* copy(const T& value) {
    if constexpr (class_of<T> != 0) {
      if (void* const place = std::exchange(spares_[class_of<T>], nullptr)) {
        return new (place) box_of<T>(value);
      }
    }
    return new box_of<T>(value);
  }

  // Nobody may be reading the box any more.
  void release(box* unused, std::uint8_t size_class) noexcept {
    if (size_class != 0 && spares_[size_class] == nullptr) {
      spares_[size_class] = unused;
    } else {
      delete unused;
    }
  }

 private:
  std::array<box*, largest / unit + 1> spares_{};
};

}  // namespace regatta::stm::detail
