#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

namespace regatta::stm {

// A FIFO queue that is copied in O(1), and so suits a transactional variable. `push` and `pop` are
// O(1) amortised. Copies are independent values, which different threads may use.
//
// Items lie in chunks that copies share, and a popped item lives as long as its chunk. The queue is
// the slices of `front_`, then those of `rear_` backwards, then `open_`; `rear_` is empty if
// `front_` is. A slot is written once, by the copy that advanced `claimed` over it; any other copy
// goes on in a new chunk. That claim orders nothing: an item reaches another thread only in a copy
// of the queue, and with it.
template <class T>
class persistent_queue {
 public:
  using value_type = T;

  persistent_queue() = default;
  persistent_queue(const persistent_queue&) = default;
  persistent_queue(persistent_queue&& other) noexcept { swap(other); }
  persistent_queue& operator=(persistent_queue other) noexcept {
    swap(other);
    return *this;
  }

  bool empty() const noexcept { return size_ == 0; }
  std::size_t size() const noexcept { return size_; }

  // The queue must not be empty.
  const T& front() const noexcept { return front_ ? front_->items.at(popped_) : open_.at(0); }

  void push(T item) {
    std::size_t slot = open_.end;
    if (!open_.store || slot == chunk_size ||
        !open_.store->claimed.compare_exchange_strong(slot, slot + 1, std::memory_order_relaxed)) {
      open_chunk();
    }
    open_.store->slots[open_.end].emplace(std::move(item));
    ++open_.end;
    ++size_;
  }

  // The queue must not be empty.
  T pop() {
    T item = front();
    if (!front_) {
      ++open_.begin;
    } else if (popped_ + 1 < front_->items.size()) {
      ++popped_;
    } else {
      drop_front_slice();
    }
    --size_;
    return item;
  }

 private:
  static constexpr std::size_t chunk_size = std::clamp<std::size_t>(512 / sizeof(T), 4, 64);

  struct chunk {
    std::atomic<std::size_t> claimed{1};  // whoever makes a chunk has its first slot
    std::array<std::optional<T>, chunk_size> slots;
  };

  struct slice {
    std::size_t size() const noexcept { return end - begin; }
    const T& at(std::size_t offset) const noexcept { return *store->slots[begin + offset]; }

    std::shared_ptr<chunk> store;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  struct node;
  using list = std::shared_ptr<const node>;

  struct node {
    node(slice head, list tail) noexcept : items(std::move(head)), next(std::move(tail)) {}
    // Holds each successor while its predecessor dies, so that a long list does not recurse.
    ~node() {
      while (next.use_count() == 1) next = list(next->next);
    }

    slice items;
    list next;
  };

  [[gnu::noinline]] void open_chunk() {
    slice fresh{std::make_shared<chunk>()};
    if (open_.size() != 0) {
      list& sealed = front_ ? rear_ : front_;
      sealed = std::make_shared<const node>(open_, sealed);
    }
    open_ = std::move(fresh);
  }

  [[gnu::noinline]] void drop_front_slice() {
    list rest = front_->next;
    if (!rest) {
      for (const node* each = rear_.get(); each != nullptr; each = each->next.get()) {
        rest = std::make_shared<const node>(each->items, std::move(rest));
      }
      rear_.reset();
    }
    front_ = std::move(rest);
    popped_ = 0;
  }

  void swap(persistent_queue& other) noexcept {
    std::swap(front_, other.front_);
    std::swap(rear_, other.rear_);
    std::swap(open_, other.open_);
    std::swap(popped_, other.popped_);
    std::swap(size_, other.size_);
  }

  list front_;
  list rear_;
  slice open_;
  std::size_t popped_ = 0;  // from the first slice of `front_`
  std::size_t size_ = 0;
};

}  // namespace regatta::stm
