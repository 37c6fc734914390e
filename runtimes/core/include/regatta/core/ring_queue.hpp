#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace regatta {

// An unbounded FIFO queue of default-constructible items in one ring, which doubles when it is
// full. Not synchronised.
template <class T>
class ring_queue {
 public:
  using value_type = T;

  ring_queue() = default;
  ring_queue(const ring_queue&) = default;
  ring_queue(ring_queue&& other) noexcept { swap(other); }
  ring_queue& operator=(ring_queue other) noexcept {
    swap(other);
    return *this;
  }

  bool empty() const noexcept { return head_ == tail_; }
  std::size_t size() const noexcept { return tail_ - head_; }
  const T& front() const noexcept { return ring_[slot(head_)].item; }

  void push(T item) {
    if (size() == ring_.size()) [[unlikely]] {
      grow();
    }
    ring_[slot(tail_)].item = std::move(item);
    ++tail_;
  }

  // The queue must not be empty.
  T pop() { return std::move(ring_[slot(head_++)].item); }

 private:
  struct cell {  // keeps std::vector<bool> away
    T item;
  };

  std::size_t slot(std::size_t position) const noexcept { return position & (ring_.size() - 1); }

  void swap(ring_queue& other) noexcept {
    ring_.swap(other.ring_);
    std::swap(head_, other.head_);
    std::swap(tail_, other.tail_);
  }

  [[gnu::noinline]] void grow() {
    std::vector<cell> larger(ring_.empty() ? 8 : 2 * ring_.size());
    const std::size_t count = size();
    for (std::size_t i = 0; i < count; ++i) larger[i] = std::move(ring_[slot(head_ + i)]);
    ring_.swap(larger);
    head_ = 0;
    tail_ = count;
  }

  std::vector<cell> ring_;
  std::size_t head_ = 0;
  std::size_t tail_ = 0;
};

}  // namespace regatta
