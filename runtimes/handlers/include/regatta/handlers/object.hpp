// Handlers, and the objects that live on them.
#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers {

class runtime;
template <class T>
class object;

namespace detail {

template <class...>
inline constexpr bool never = false;

template <class T>
inline constexpr bool is_object = false;
template <class T>
inline constexpr bool is_object<object<T>> = true;

// Where an object is. T is const if the block may only read it.
template <class T>
struct location {
  handler_core* home;
  T* value;

  bool operator==(const location&) const = default;

  void fill(claim& blank) const noexcept {
    blank.home = home;
    blank.writes = !std::is_const_v<T>;
  }
};

template <class T>
location<T> locate(const object<T>& found) noexcept;

template <class T>
struct resident_of : resident {
  resident_of(std::shared_ptr<handler_core> handler, T&& initial)
      : resident(std::move(handler)), value(std::move(initial)) {}

  T value;
};

// Refers to an object without owning it, for a block that only reads it.
template <class T>
struct read_only_view {
  location<const T> where;
};

template <class T>
inline constexpr bool is_object<read_only_view<T>> = true;

template <class T>
location<const T> locate(read_only_view<T> view) noexcept {
  return view.where;
}

}  // namespace detail

// A reference to a handler: a lightweight thread that runs the calls on its objects, one at a time.
// It lives as long as a reference or an object does, and must not outlive its runtime.
class handler {
 public:
  explicit handler(runtime& owner);

 private:
  template <class T>
  friend class object;

  std::shared_ptr<detail::handler_core> core_;
};

// A reference to a T that belongs to a handler: SCOOP's `separate T`. Copies refer to the same T,
// which is destroyed after the last of them, once the calls logged on its handler have run.
template <class T>
class object {
 public:
  explicit object(const handler& home, T value = T())
      : object(new detail::resident_of<T>(home.core_, std::move(value))) {}
  // On a new handler of its own.
  explicit object(runtime& owner, T value = T()) : object(handler(owner), std::move(value)) {}

  template <class U = T>
  U* operator->() const {
    return refuse<U>();
  }
  template <class U = T>
  U& operator*() const {
    return *refuse<U>();
  }
  template <class F>
  void call(F&& /*f*/) const {
    refuse<F>();
  }
  template <class F>
  void query(F&& /*f*/) const {
    refuse<F>();
  }

 private:
  friend detail::location<T> detail::locate<T>(const object& found) noexcept;

  explicit object(detail::resident_of<T>* made)
      : where_{made->home.get(), &made->value}, owner_(made, &detail::handler_core::retire) {}

  template <class U>
  static T* refuse() {
    static_assert(detail::never<U>, "an object is reachable only inside a separate block");
    return nullptr;
  }

  detail::location<T> where_;
  std::shared_ptr<detail::resident> owner_;
};

template <class T>
detail::location<T> detail::locate(const object<T>& found) noexcept {
  return found.where_;
}

// Names an object in a block that only reads it: the block gets a const T, and its end makes no
// wait condition be evaluated again.
template <class T>
detail::read_only_view<T> read_only(const object<T>& viewed) noexcept {
  const detail::location<T> where = detail::locate(viewed);
  return {{where.home, where.value}};
}

}  // namespace regatta::handlers
