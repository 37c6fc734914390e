#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace regatta::workloads {

// Starts small, so that idle connections are cheap, and grows to a bound while reads fill it.
class receive_buffer {
 public:
  // Where the next read goes. It ends the life of what `filled` returned.
  std::span<std::byte> space() {
    if (was_full_ && bytes_.size() < largest) bytes_.resize(bytes_.size() * 4);
    return bytes_;
  }

  std::span<const std::byte> filled(std::size_t size) noexcept {
    was_full_ = size == bytes_.size();
    return {bytes_.data(), size};
  }

 private:
  static constexpr std::size_t smallest = 256;
  static constexpr std::size_t largest = 65536;

  std::vector<std::byte> bytes_ = std::vector<std::byte>(smallest);
  bool was_full_ = false;
};

}  // namespace regatta::workloads
