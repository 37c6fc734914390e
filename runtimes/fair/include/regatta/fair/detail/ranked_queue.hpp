#pragma once

#include <utility>

#include <regatta/fair/detail/record.hpp>

namespace regatta::fair::detail {

// Ready threads, which leave in link order whatever the order they came in. Not synchronised.
//
// Threads mostly come sorted one way or the other, and then join an end of a sorted list in O(1).
// The others go into a pairing heap. Both use the threads' own links, so nothing is allocated.
class ranked_queue {
 public:
  bool empty() const noexcept { return first_ == nullptr; }

  void push(record& ready) noexcept {
    ready.next = nullptr;
    if (first_ == nullptr) {
      first_ = last_ = &ready;
    } else if (last_->rank < ready.rank) [[likely]] {
      last_ = last_->next = &ready;
    } else if (ready.rank < first_->rank) {
      ready.next = std::exchange(first_, &ready);
    } else {
      ready.child = nullptr;
      heap_ = meld(heap_, &ready);
    }
  }

  // The queue must not be empty. All of the heap ranks before `last_`, so the list empties last.
  record& pop() noexcept {
    if (heap_ != nullptr && heap_->rank < first_->rank) [[unlikely]] {
      return pop_heap();
    }
    return *std::exchange(first_, first_->next);
  }

  // Moves the threads of `other` into this queue, which must be empty.
  void take(ranked_queue& other) noexcept {
    first_ = std::exchange(other.first_, nullptr);
    last_ = other.last_;
    if (other.heap_ != nullptr) heap_ = std::exchange(other.heap_, nullptr);
  }

 private:
  static record* meld(record* one, record* other) noexcept {
    if (one == nullptr) return other;
    if (other->rank < one->rank) std::swap(one, other);
    other->next = std::exchange(one->child, other);
    return one;
  }

  [[gnu::noinline]] record& pop_heap() noexcept {
    record& least = *std::exchange(heap_, nullptr);
    record* pairs = nullptr;
    for (record* one = least.child; one != nullptr;) {
      record* const other = one->next;
      record* const rest = other != nullptr ? other->next : nullptr;
      record* const pair = meld(other, one);
      pair->next = std::exchange(pairs, pair);
      one = rest;
    }
    while (pairs != nullptr) heap_ = meld(heap_, std::exchange(pairs, pairs->next));
    return least;
  }

  record* first_ = nullptr;
  record* heap_ = nullptr;
  record* last_ = nullptr;
};

}  // namespace regatta::fair::detail
