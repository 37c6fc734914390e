// The generator of the workloads' input, and the summaries of their output.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

namespace regatta::workloads {

constexpr std::uint32_t next_random(std::uint32_t state) noexcept {
  return 1664525U * state + 1013904223U;
}

// Σ (k+1)·xₖ of all that was added: T is std::uint64_t, which wraps, or double.
template <class T>
class digest {
 public:
  template <class Item>
  void add(std::span<const Item> items) noexcept {
    // Σ (k+1)·xₖ over a piece is (its end + 1)·Σ xₖ less the sum of its running sums.
    T sum = 0;
    T running_sums = 0;
    for (const Item item : items) {
      sum += static_cast<T>(item);
      running_sums += sum;
    }
    count_ += items.size();
    value_ += static_cast<T>(count_ + 1) * sum - running_sums;
  }

  T value() const noexcept { return value_; }

 private:
  T value_ = 0;
  std::uint64_t count_ = 0;
};

// With 17 significant digits, in any locale.
std::string real_text(double value);

// A hash of every bit and its position, which runs at the speed of memory. A digest will not do:
// errors cancel in it, and a real one is compared with a tolerance. Chain pieces through `seed`.
std::uint64_t fingerprint(std::span<const std::byte> bytes, std::uint64_t seed = 0) noexcept;

}  // namespace regatta::workloads
