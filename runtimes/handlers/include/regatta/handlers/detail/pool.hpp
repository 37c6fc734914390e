// Recycled records: a cache for each worker in front of one depot.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

namespace regatta::handlers::detail {

inline constexpr std::size_t pool_batch = 64;

// Owns every record, in use or not. `mutex_` guards both vectors; `spare_` always has room for all
// the records, so that giving some back cannot fail.
template <class T>
class depot {
 public:
  void take_batch(T** out) {
    const std::lock_guard lock(mutex_);
    if (spare_.empty()) grow();
    for (std::size_t i = 0; i < pool_batch; ++i) {
      out[i] = spare_.back();
      spare_.pop_back();
    }
  }

  void give_batch(T* const* records) noexcept {
    const std::lock_guard lock(mutex_);
    spare_.insert(spare_.end(), records, records + pool_batch);
  }

  // Only while no worker runs. `clear` needs every cache cleared too.
  template <class F>
  void for_each(F f) {
    for (const auto& records : slabs_) {
      for (T& record : *records) f(record);
    }
  }
  void clear() noexcept {
    spare_.clear();
    slabs_.clear();
  }

 private:
  void grow() {
    const std::size_t total = (slabs_.size() + 1) * pool_batch;
    if (spare_.capacity() < total) spare_.reserve(2 * total);
    slabs_.push_back(std::make_unique<std::array<T, pool_batch>>());
    for (T& record : *slabs_.back()) spare_.push_back(&record);
  }

  std::mutex mutex_;
  std::vector<std::unique_ptr<std::array<T, pool_batch>>> slabs_;
  std::vector<T*> spare_;
};

// One worker's records. A record may be given to another cache than the one that it came from.
template <class T>
class cache {
 public:
  explicit cache(depot<T>& source) noexcept : source_(source) {}

  T& take() {
    if (count_ == 0) [[unlikely]] {
      refill();
    }
    return *records_[--count_];
  }

  void give(T& record) noexcept {
    if (count_ == records_.size()) [[unlikely]] {
      spill();
    }
    records_[count_++] = &record;
  }

  void clear() noexcept { count_ = 0; }

 private:
  [[gnu::noinline]] void refill() {
    source_.take_batch(records_.data());
    count_ = pool_batch;
  }
  [[gnu::noinline]] void spill() noexcept {
    count_ -= pool_batch;
    source_.give_batch(&records_[count_]);
  }

  depot<T>& source_;
  std::size_t count_ = 0;
  std::array<T*, 2 * pool_batch> records_{};
};

}  // namespace regatta::handlers::detail
