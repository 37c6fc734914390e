// Shared objects, and the permissions that tasks declare for them.
#pragma once

#include <type_traits>
#include <utility>

#include <regatta/core/step.hpp>
#include <regatta/tasks/detail/monitor.hpp>

namespace regatta::tasks {

namespace detail {
struct keys;
struct finish_block;
}  // namespace detail

using regatta::read;
using regatta::write;

// A value that only tasks and steps with a permission for it can reach. It never moves, and
// outlives the tasks that name it; a task may keep it alive through its own captures.
template <class T>
class shared {
 public:
  using value_type = T;

  shared() : value_() {}
  explicit shared(T value) : value_(std::move(value)) {}
  shared(const shared&) = delete;
  shared& operator=(const shared&) = delete;

  // Unchecked: for reading the value between runs.
  const T& peek() const noexcept { return value_; }

 private:
  friend struct detail::keys;

  T& value() noexcept { return value_; }

  detail::monitor monitor_;
  T value_;
};

// An object that a `finish` block lends to its children. T is const if the lender may only read.
template <class T>
class loan {
 public:
  using value_type = T;

  explicit loan(std::pair<T*, const detail::finish_block*> terms) noexcept
      : value_(terms.first), lender_(terms.second) {}
  loan(const loan&) = delete;
  loan& operator=(const loan&) = delete;

 private:
  friend struct detail::keys;

  T& value() noexcept { return *value_; }

  detail::monitor monitor_;
  T* value_;
  const detail::finish_block* lender_;
};

template <class Shared>
struct null_permission {
  using shared_type = Shared;
  using reference = Shared&;
  static constexpr bool writes = false;

  Shared* object;
};

// Null permission: the body gets the shared object itself, to name in the tasks that it spawns.
template <class Shared>
null_permission<Shared> pass(Shared& object) noexcept {
  return {&object};
}

namespace detail {

// The runtime's way into shared objects.
struct keys {
  static monitor& monitor_of(auto& object) noexcept { return object.monitor_; }
  static auto& value_of(auto& object) noexcept { return object.value(); }
  static const finish_block* lender_of(const auto& object) noexcept { return object.lender_; }
};

template <class T>
inline constexpr bool is_loan = false;
template <class T>
inline constexpr bool is_loan<loan<T>> = true;

template <class T>
inline constexpr bool is_null = false;
template <class Shared>
inline constexpr bool is_null<null_permission<Shared>> = true;

}  // namespace detail

}  // namespace regatta::tasks
