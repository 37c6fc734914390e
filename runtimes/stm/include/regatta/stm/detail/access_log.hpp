#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include <regatta/stm/detail/box_cache.hpp>
#include <regatta/stm/detail/cell.hpp>

namespace regatta::stm::detail {

// A transaction's view of one variable.
struct alignas(32) entry {
  enum class use : std::uint8_t { read, wrote_word, wrote_box };

  cell& target() const noexcept { return *key.load(std::memory_order_relaxed); }
  bool written() const noexcept { return how != use::read; }

  std::uint64_t word() const noexcept {
    std::uint64_t result = 0;
    std::memcpy(&result, bytes, sizeof bytes);
    return result;
  }
  void set_word(std::uint64_t word) noexcept { std::memcpy(bytes, &word, sizeof bytes); }

  std::atomic<cell*> key{nullptr};
  alignas(8) std::byte bytes[8] = {};  // the value, or the address of its box
  entry* older = nullptr;
  use how = use::read;         // with `wrote_box`, the entry owns the box
  std::uint8_t box_class = 0;  // with `wrote_box`; see `box_cache`
  bool watched = false;        // after a commit that saw any watched variable: whether this is one
};

// The variables that a transaction has opened: its exact read set and its write buffer.
//
// A hash table whose entries never move. A key lives in the first slot of its probe sequence that
// was free; the sequence visits a few slots of each of a series of ever larger levels. Entries
// leave newest first, so a free slot ends every search.
//
// Other workers may call `contains`, which reads only keys and level pointers. The owner stores
// those with release, so whoever finds a key gone also sees all that the owner did before.
class access_log {
 public:
  access_log() = default;
  access_log(const access_log&) = delete;
  access_log& operator=(const access_log&) = delete;
  ~access_log();

  // The first slot of the key's probe sequence.
  entry& home(const cell* key) noexcept { return first_level_[hash_of(key) >> (64 - first_bits)]; }
  // The key's entry, or else the free slot where it belongs.
  entry& find(const cell* key);
  bool contains(const cell* key) const noexcept;

  void push(entry& slot, cell* key) noexcept {
    slot.key.store(key, std::memory_order_release);
    slot.how = entry::use::read;
    slot.older = newest_;
    newest_ = &slot;
  }
  void pop() noexcept {
    newest_->key.store(nullptr, std::memory_order_release);
    newest_ = newest_->older;
  }
  // Also frees the boxes that the entries own.
  void clear(box_cache& spares) noexcept {
    for (entry* each = std::exchange(newest_, nullptr); each != nullptr; each = each->older) {
      each->key.store(nullptr, std::memory_order_release);
      if (each->how == entry::use::wrote_box) spares.release(box_in(each->word()), each->box_class);
    }
  }

  entry* newest() const noexcept { return newest_; }

 private:
  static constexpr unsigned first_bits = 7;

  static constexpr unsigned bits_of(std::size_t level) noexcept {
    return first_bits + 2 * static_cast<unsigned>(level);
  }

  std::array<entry, std::size_t{1} << first_bits> first_level_;
  std::array<std::atomic<entry*>, 20> levels_{first_level_.data()};
  entry* newest_ = nullptr;
};

}  // namespace regatta::stm::detail
