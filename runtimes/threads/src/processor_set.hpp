#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <vector>

#include <regatta/core/spin_lock.hpp>

namespace regatta::threads::detail {

// A set of processors that any thread may change. Eight share a word, so a change disturbs one
// group only, and `any` reads 16 words for 128 processors.
//
// All accesses are seq_cst, since callers change one set and then read another: of two threads that
// do so in opposite orders, at least one sees the other's change.
class processor_set {
 public:
  explicit processor_set(std::size_t processors)
      : groups_((processors + group_size - 1) / group_size) {}

  bool contains(std::size_t index) const noexcept {
    return (groups_[index / group_size].members.load() & bit(index)) != 0;
  }
  bool any() const noexcept {
    return std::ranges::any_of(groups_, [](const group& each) { return each.members.load() != 0; });
  }

  void insert(std::size_t index) noexcept { groups_[index / group_size].members |= bit(index); }
  // Of several threads that erase one member, one gets true.
  bool erase(std::size_t index) noexcept {
    return contains(index) &&
           (groups_[index / group_size].members.fetch_and(~bit(index)) & bit(index)) != 0;
  }

 private:
  static constexpr std::size_t group_size = 8;

  struct alignas(cache_line) group {
    std::atomic<unsigned> members{0};
  };

  static unsigned bit(std::size_t index) noexcept { return 1U << index % group_size; }

  std::vector<group> groups_;
};

}  // namespace regatta::threads::detail
