#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include <regatta/core/spin_lock.hpp>

namespace regatta::threads::detail {

// A count with a shard for each processor, which can tell when all shards are zero at once.
//
// Any thread may change any shard, and removes only what was added to that shard. Above its count a
// shard holds the number of additions so far, so two passes that read the same zeros prove that
// nothing was added between them. All accesses are seq_cst: of the threads that empty the last
// shards, the last one sees every shard empty, and all that was done before each removal.
class sharded_count {
 public:
  explicit sharded_count(std::size_t shards) : shards_(shards) {}

  void add(std::size_t index) noexcept { shards_[index].word += one_addition + 1; }
  // Returns whether that shard is now zero.
  bool remove(std::size_t index) noexcept { return count_in(--shards_[index].word) == 0; }

  // A hint.
  std::uint32_t at(std::size_t index) const noexcept {
    return count_in(shards_[index].word.load(std::memory_order_relaxed));
  }

  bool is_zero() const noexcept {
    const std::optional<std::uint64_t> first = additions_if_zero();
    return first && first == additions_if_zero();
  }

 private:
  static constexpr std::uint64_t one_addition = std::uint64_t{1} << 32;

  struct alignas(cache_line) shard {
    std::atomic<std::uint64_t> word{0};
  };

  static std::uint32_t count_in(std::uint64_t word) noexcept {
    return static_cast<std::uint32_t>(word);
  }

  std::optional<std::uint64_t> additions_if_zero() const noexcept {
    std::uint64_t additions = 0;
    for (const shard& each : shards_) {
      const std::uint64_t word = each.word.load();
      if (count_in(word) != 0) return std::nullopt;
      additions += word / one_addition;
    }
    return additions;
  }

  std::vector<shard> shards_;
};

}  // namespace regatta::threads::detail
