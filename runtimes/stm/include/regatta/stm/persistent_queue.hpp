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
// Items lie in chunks that copies share, and a popped item lives as long as its chunk. A slot is
// written once, by the copy that advanced `claimed` over it; any other copy goes on in a new chunk.
// That claim orders nothing: an item reaches another thread only in a copy of the queue, and with
// it. All else that copies share is immutable.
template <class T>
class persistent_queue {
 public:
  using value_type = T;

  persistent_queue() = default;
  persistent_queue(const persistent_queue&) = default;
  persistent_queue(persistent_queue&& other) noexcept
      : layout_(std::move(other.layout_)), at_(std::exchange(other.at_, {})) {}
  persistent_queue& operator=(persistent_queue other) noexcept {
    std::swap(layout_, other.layout_);
    std::swap(at_, other.at_);
    return *this;
  }

  bool empty() const noexcept { return at_.size == 0; }
  std::size_t size() const noexcept { return at_.size; }

  // The queue must not be empty.
  const T& front() const noexcept {
    return *(layout_->front ? layout_->front->store : layout_->open)->slots[at_.head];
  }

  void push(T item) {
    std::size_t slot = at_.tail;
    if (!layout_ || slot == chunk_size ||
        !layout_->open->claimed.compare_exchange_strong(slot, slot + 1,
                                                        std::memory_order_relaxed)) {
      open_chunk();
    }
    layout_->open->slots[at_.tail].emplace(std::move(item));
    ++at_.tail;
    ++at_.size;
  }

  // The queue must not be empty.
  T pop() {
    T item = front();
    if (layout_->front && at_.head + 1 == layout_->front->end) {
      drop_front_chunk();
    } else {
      ++at_.head;
    }
    --at_.size;
    return item;
  }

 private:
  static constexpr std::size_t chunk_size = std::clamp<std::size_t>(512 / sizeof(T), 4, 64);

  struct chunk {
    std::atomic<std::size_t> claimed{1};  // whoever makes a chunk has its first slot
    std::array<std::optional<T>, chunk_size> slots;
  };

  struct node;
  using list = std::shared_ptr<const node>;

  // A chunk that this queue has filled up to `end`, which is not 0.
  struct node {
    node(std::shared_ptr<chunk> items, std::size_t used, list rest) noexcept
        : store(std::move(items)), end(used), next(std::move(rest)) {}
    // Holds each successor while its predecessor dies, so that a long list does not recurse.
    ~node() {
      while (next.use_count() == 1) next = list(next->next);
    }

    std::shared_ptr<chunk> store;
    std::size_t end;
    list next;
  };

  // The chunks are those of `front`, those of `rear` backwards, and `open`. `rear` is empty if
  // `front` is. They lie behind one pointer so that a copy of the queue changes only one count.
  struct layout {
    list front;
    list rear;
    std::shared_ptr<chunk> open;
  };

  struct positions {
    std::size_t head = 0;  // in the first chunk
    std::size_t tail = 0;  // in the last
    std::size_t size = 0;
  };

  [[gnu::noinline]] void open_chunk() {
    layout changed = empty() ? layout() : *layout_;
    if (!empty() && at_.tail != 0) {
      list& sealed = changed.front ? changed.rear : changed.front;
      sealed = std::make_shared<const node>(changed.open, at_.tail, sealed);
    }
    changed.open = std::make_shared<chunk>();
    layout_ = std::make_shared<const layout>(std::move(changed));
    if (empty()) at_.head = 0;
    at_.tail = 0;
  }

  [[gnu::noinline]] void drop_front_chunk() {
    layout changed = *layout_;
    changed.front = layout_->front->next;
    if (!changed.front) {
      for (const node* each = changed.rear.get(); each != nullptr; each = each->next.get()) {
        changed.front = std::make_shared<const node>(each->store, each->end, changed.front);
      }
      changed.rear.reset();
    }
    layout_ = std::make_shared<const layout>(std::move(changed));
    at_.head = 0;
  }

  std::shared_ptr<const layout> layout_;
  positions at_;
};

}  // namespace regatta::stm
