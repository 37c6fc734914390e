#pragma once

#include <utility>

#include <regatta/fair/detail/record.hpp>

namespace regatta::fair {

// A handle on a fair thread. It may be copied, passed to any OS thread, and outlive the thread and
// its scheduler. Dropping it does not affect the thread.
class thread {
 public:
  thread() = default;
  explicit thread(detail::record& target) noexcept : record_(&target) { target.retain(); }
  thread(const thread& other) noexcept : record_(other.record_) {
    if (record_ != nullptr) record_->retain();
  }
  thread(thread&& other) noexcept : record_(std::exchange(other.record_, nullptr)) {}
  thread& operator=(thread other) noexcept {
    std::swap(record_, other.record_);
    return *this;
  }
  ~thread() {
    if (record_ != nullptr) record_->release();
  }

  explicit operator bool() const noexcept { return record_ != nullptr; }
  friend bool operator==(const thread&, const thread&) = default;

  // All of these throw std::logic_error if the handle is empty.
  bool terminated() const { return get().terminated.load(std::memory_order_acquire); }

  // Orders from outside: any OS thread may give them, for the next instant of the scheduler. An
  // order must not overlap the destruction of that scheduler.
  void stop() const;
  void suspend() const;
  void resume() const;

  // For the library's own use.
  detail::record& get() const {
    if (record_ == nullptr) [[unlikely]] {
      refuse_empty();
    }
    return *record_;
  }

 private:
  [[noreturn]] static void refuse_empty();

  detail::record* record_ = nullptr;
};

}  // namespace regatta::fair
