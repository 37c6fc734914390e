#pragma once

#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/task_runtime.hpp>
#include <regatta/fair/scheduler.hpp>

namespace regatta::fair {

namespace detail {

struct event_access;

}  // namespace detail

// An event of one scheduler. Once generated it is present for all of that scheduler's threads until
// the instant ends, with the list of the values of type T generated in that instant.
//
// It is destroyed by a thread of its scheduler, or between instants. A wait for it then goes on as
// for an absent event; but it must outlive a `get_value` for which it has a value.
template <class T = void>
class event {
 public:
  explicit event(scheduler& home) noexcept : core_(home.inside()) {}
  event(const event&) = delete;
  event& operator=(const event&) = delete;
  ~event() {
    if (core_.waiters != nullptr || core_.in_transit.load(std::memory_order_relaxed) != 0) {
      core_.home->forget(core_);
    }
  }

  // From any OS thread: makes it present in the next instant of its scheduler.
  void broadcast() { detail::kernel::post_broadcast(core_, nullptr); }
  template <class Value>
  void broadcast(Value&& value) {
    detail::kernel::post_broadcast(core_, pack(std::forward<Value>(value)));
  }

 private:
  friend struct detail::event_access;

  using value_type = value_or_unit<T>;

  template <class Value>
  static constexpr void require_carries() {
    static_assert(!std::is_void_v<T>, "a pure event carries no value: declare it as event<T>");
    static_assert(std::is_void_v<T> || std::is_convertible_v<Value, T>,
                  "an event carries values of one type");
  }

  template <class Value>
  void generate(Value&& value) {
    require_carries<Value>();
    if (core_.home->values_of(core_) == 0) values_.clear();
    values_.push_back(std::forward<Value>(value));
    core_.home->generate(core_, values_.size());
  }

  template <class Value>
  std::unique_ptr<detail::parcel> pack(Value&& value) {
    require_carries<Value>();
    struct packed final : detail::parcel {
      packed(event& target, value_type content) : to(target), held(std::move(content)) {}
      void deliver() override { to.generate(std::move(held)); }

      event& to;
      value_type held;
    };
    return std::make_unique<packed>(*this, std::forward<Value>(value));
  }

  detail::event_core core_;
  [[no_unique_address]] std::conditional_t<std::is_void_v<T>, unit, std::vector<value_type>>
      values_;
};

namespace detail {

struct event_access {
  template <class T>
  static event_core& core(event<T>& of) noexcept {
    return of.core_;
  }
  template <class T>
  static const auto& values(const event<T>& of) noexcept {
    return of.values_;
  }
  template <class T, class Value>
  static void generate(event<T>& of, Value&& value) {
    of.generate(std::forward<Value>(value));
  }
  template <class T, class Value>
  static std::unique_ptr<parcel> pack(event<T>& of, Value&& value) {
    return of.pack(std::forward<Value>(value));
  }
};

}  // namespace detail
}  // namespace regatta::fair
