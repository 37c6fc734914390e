// Shared objects, and the handles through which a sync reaches them.
#pragma once

#include <stdexcept>
#include <type_traits>
#include <utility>

#include <regatta/threads/detail/rules.hpp>
#include <regatta/threads/detail/scope.hpp>

namespace regatta::threads {

namespace detail {
struct sync_access;
}

// A value with a recursive lock of its own, reachable only inside `sync`.
//
// A shared<const T> is read-only. Constness does not pass into a shared object, so those nested in
// a read-only one can be written, each under its own lock.
template <class T, reach Reach>
class shared {
  static_assert(!detail::has_raw_pointer<T>, "a shared object may point only to shared objects");

 public:
  using value_type = T;

  shared() : value_() {}
  explicit shared(std::remove_const_t<T> value) : value_(std::move(value)) {}
  template <class... Args>
  explicit shared(std::in_place_t /*tag*/, Args&&... args) : value_(std::forward<Args>(args)...) {}

  shared(const shared&) = delete;
  shared& operator=(const shared&) = delete;
  // A deleted function cannot give a reason, so these catch the usual form of the mistake.
  __attribute__((unavailable("a shared object cannot be copied"))) shared(shared&);
  __attribute__((unavailable("a shared object cannot be overwritten"))) shared& operator=(shared&);

  template <class U = T>
  T& get() const {
    static_assert(detail::never<U>, "a shared object is reachable only inside sync");
    return value_;
  }
  template <class U>
  void set(U&& /*value*/) const {
    static_assert(detail::never<U>, "a shared object is reachable only inside sync");
  }

  // Outside the rules: for when no task is running.
  const T& unchecked_value() const noexcept { return value_; }

 private:
  friend detail::sync_access;

  mutable detail::monitor lock_;
  mutable std::remove_const_t<T> value_;
};

// A shared object that cannot be given to a task. It lets one task use code written for sharing.
template <class T>
using task_local = shared<T, reach::one_task>;

// A shared object inside the body of a sync. Naming it in a further sync says that it is held.
template <class T>
class held {
 public:
  using value_type = T;

  held(const held&) = delete;
  held& operator=(const held&) = delete;

  const T& get() const { return reach_value(); }

  T& edit() const {
    static_assert(!std::is_const_v<T>, "a read-only shared object cannot be written");
    T& value = reach_value();
    if (scope_ != nullptr) (*lock_)->changed = true;
    return value;
  }

  template <class U = T>
  void set(U&& value) const {
    constexpr bool assignable = std::is_assignable_v<std::remove_const_t<T>&, U>;
    static_assert(assignable,
                  "set needs an assignable value: a nested shared object cannot be overwritten");
    if constexpr (assignable) edit() = std::forward<U>(value);
  }

  // Says that the body has finished with the object and with every reference into it, so that
  // narrowing can unlock it. A later access throws std::logic_error.
  void done() noexcept {
    if (std::exchange(value_, nullptr) != nullptr && scope_ != nullptr) scope_->give_up(*lock_);
  }

 private:
  friend detail::sync_access;

  held(T& value, detail::scope* region, detail::monitor** lock) noexcept
      : value_(std::addressof(value)), scope_(region), lock_(lock) {}

  T& reach_value() const {
    if (value_ == nullptr) throw std::logic_error("a shared object was used after done()");
    if (scope_ != nullptr) scope_->need();
    return *value_;
  }

  T* value_;
  detail::scope* scope_;  // null if the lock is elided
  detail::monitor** lock_;
};

}  // namespace regatta::threads
