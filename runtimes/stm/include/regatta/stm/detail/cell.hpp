// A transactional variable without its type.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace regatta::stm::detail {

// One version of a value that does not fit a word. It never changes once it is committed.
struct box {
  box() = default;
  box(const box&) = delete;
  box& operator=(const box&) = delete;
  virtual ~box() = default;
};

template <class T>
struct box_of final : box {
  explicit box_of(const T& initial) : value(initial) {}
  explicit box_of(T&& initial) : value(std::move(initial)) {}

  T value;
};

template <class T>
inline constexpr bool fits_word = std::is_trivially_copyable_v<T> && sizeof(T) <= 8;

inline std::uint64_t word_of(box* version) noexcept {
  return reinterpret_cast<std::uintptr_t>(version);
}
inline box* box_in(std::uint64_t word) noexcept {
  return reinterpret_cast<box*>(static_cast<std::uintptr_t>(word));
}

// `word` is the committed value, or the address of its box; only the holder of `locked` stores it.
//
// `control` also has sharer bits (see `sharer_code`). A worker's are set whenever its running
// transaction has read this version. Bits outlive their transactions and only a commit clears them,
// so reading again writes nothing here, and a committer consults only the workers that may be
// affected. Nobody but the holder changes a locked `control`.
struct cell {
  static constexpr std::uint64_t locked = 1;
  static constexpr std::uint64_t watched = 2;  // an event may be waiting for a change
  static constexpr std::size_t sharer_bits = 62;
  static constexpr std::uint64_t sharers = ~(locked | watched);

  // Waits until no commit is under way, and sets the bits.
  void mark(std::uint64_t bits) noexcept;
  // The same for `watched`. It also clears the sharer bits if they are exactly `own`.
  void mark_watched(std::uint64_t own) noexcept;

  // Waits until no commit is under way. A commit unlocks its variables one by one, so whoever has
  // seen its effect on one may still find another locked.
  void settle() noexcept {
    if ((control.load(std::memory_order_acquire) & locked) != 0) mark(0);
  }

  std::atomic<std::uint64_t> control{0};
  std::atomic<std::uint64_t> word{0};
};

// Fibonacci hashing: the high bits are the good ones.
inline std::uint64_t hash_of(const cell* key) noexcept {
  return std::uint64_t{reinterpret_cast<std::uintptr_t>(key)} * (0x9E3779B97F4A7C15 / sizeof(cell));
}

}  // namespace regatta::stm::detail
