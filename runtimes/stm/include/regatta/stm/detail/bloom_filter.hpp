#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/cell.hpp>

namespace regatta::stm::detail {

// A read set in one cache line, with two bits of one word for each key. It may claim a key that was
// never inserted. The owner writes it and any worker reads it, ordered as the keys of `access_log`.
class alignas(cache_line) bloom_filter {
 public:
  void insert(const cell* key) noexcept {
    std::atomic<std::uint64_t>& word = words_[index_of(key)];
    word.store(word.load(std::memory_order_relaxed) | bits_of(key), std::memory_order_release);
  }
  bool contains(const cell* key) const noexcept {
    return (words_[index_of(key)].load(std::memory_order_acquire) & bits_of(key)) == bits_of(key);
  }
  void clear() noexcept {
    for (std::atomic<std::uint64_t>& word : words_) word.store(0, std::memory_order_release);
  }

 private:
  static std::size_t index_of(const cell* key) noexcept { return hash_of(key) >> 61; }
  static std::uint64_t bits_of(const cell* key) noexcept {
    const std::uint64_t hash = hash_of(key);
    return std::uint64_t{1} << (hash >> 55 & 63) | std::uint64_t{1} << (hash >> 49 & 63);
  }

  std::array<std::atomic<std::uint64_t>, 8> words_{};
};

}  // namespace regatta::stm::detail
