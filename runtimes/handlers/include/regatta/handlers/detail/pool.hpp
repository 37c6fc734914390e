#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include <regatta/core/spin_lock.hpp>

namespace regatta::handlers::detail {

// One worker's recycled records. A record may be given to another pool than the one that made it,
// so a pool that runs out takes a batch of its nearest neighbour's surplus before it allocates.
//
// The surplus is a stack of whole batches, linked by the records' `next`. `lock_` guards it and
// publishes the records; outside the lock `surplus_` is a hint. All else belongs to the worker.
template <class T>
class pool {
 public:
  // Before any other use, nearest first.
  void add_neighbour(pool& other) { neighbours_.push_back(&other); }

  T& take() {
    if (count_ == 0) [[unlikely]] {
      refill();
    }
    return *cached_[--count_];
  }

  void give(T& record) noexcept {
    if (count_ == cached_.size()) [[unlikely]] {
      spill();
    }
    cached_[count_++] = &record;
  }

  // These two only while no worker runs. `for_each` visits the records that this pool made, in use
  // or not. `clear` destroys them, so all the neighbours must be cleared too.
  template <class F>
  void for_each(F f) {
    for (const auto& slab : slabs_) {
      for (T& record : *slab) f(record);
    }
  }
  void clear() noexcept {
    count_ = 0;
    surplus_.store(nullptr, std::memory_order_relaxed);
    slabs_.clear();
  }

 private:
  static constexpr std::size_t batch = 64;

  [[gnu::noinline]] void refill() {
    if (take_batch_from(*this)) return;
    for (pool* const other : neighbours_) {
      if (take_batch_from(*other)) return;
    }
    slabs_.push_back(std::make_unique<std::array<T, batch>>());
    for (T& record : *slabs_.back()) cached_[count_++] = &record;
  }

  bool take_batch_from(pool& source) noexcept {
    if (source.surplus_.load(std::memory_order_relaxed) == nullptr) return false;
    const std::lock_guard guard(source.lock_);
    T* top = source.surplus_.load(std::memory_order_relaxed);
    if (top == nullptr) return false;
    while (count_ < batch) cached_[count_++] = std::exchange(top, top->next);
    source.surplus_.store(top, std::memory_order_relaxed);
    return true;
  }

  [[gnu::noinline]] void spill() noexcept {
    const std::lock_guard guard(lock_);
    T* top = surplus_.load(std::memory_order_relaxed);
    while (count_ > batch) {
      T* const record = cached_[--count_];
      record->next = std::exchange(top, record);
    }
    surplus_.store(top, std::memory_order_relaxed);
  }

  std::size_t count_ = 0;
  std::array<T*, 2 * batch> cached_{};
  std::vector<std::unique_ptr<std::array<T, batch>>> slabs_;
  std::vector<pool*> neighbours_;

  alignas(cache_line) std::atomic<T*> surplus_{nullptr};
  spin_lock lock_;
};

}  // namespace regatta::handlers::detail
