#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/threads/shared.hpp>

namespace regatta::threads {

// Where a sync finds its lock optimisations.
enum class optimise : std::uint8_t {
  as_pool,  // in the pool's settings; all of them outside a pool
  always,   // all of them: a sync that elides every lock leaves no code, and so is not counted
};

template <class Guard>
struct when {
  // Before clang 16, parentheses cannot initialise an aggregate.
  when(Guard guard) : holds(std::move(guard)) {}

  Guard holds;
};

namespace detail {

template <class T>
inline constexpr bool is_when = false;
template <class Guard>
inline constexpr bool is_when<when<Guard>> = true;

struct no_guard {};

// Each optimisation rests on what the type of an argument proves.
struct sync_access {
  template <class T, reach Reach>
  static bool elides(const shared<T, Reach>& /*object*/, lock_optimisations on) noexcept {
    return (Reach == reach::one_task && on.single_task) || (std::is_const_v<T> && on.read_only);
  }
  template <class T>
  static bool elides(const held<T>& object, lock_optimisations on) noexcept {
    return on.already_held || object.scope_ == nullptr || object.value_ == nullptr;
  }

  template <class T, reach Reach>
  static monitor* lock_of(const shared<T, Reach>& object) noexcept {
    return &object.lock_;
  }
  template <class T>
  static monitor* lock_of(const held<T>& object) noexcept {
    return *object.lock_;
  }

  // A body gets a held object as it is, and that handle starts only the sync that made it.
  template <class T, reach Reach>
  static held<T> handle(const shared<T, Reach>& object, scope* region, monitor** lock) noexcept {
    return {object.value_, region, lock};
  }
  template <class T>
  static held<T>& handle(held<T>& object, scope* /*region*/, monitor** /*lock*/) noexcept {
    return object;
  }

  // A guard may run on another thread, so it gets plain references.
  template <class T, reach Reach>
  static const T& value_of(const shared<T, Reach>& object) noexcept {
    return object.value_;
  }
  template <class T>
  static const T& value_of(const held<T>& object) {
    return object.get();
  }
};

template <class T>
inline constexpr bool is_held = false;
template <class T>
inline constexpr bool is_held<held<T>> = true;

template <class Body, class... Handle>
auto enter(Body& body, Handle&&... handles) {
  static_assert(std::is_invocable_v<Body&, Handle&...>,
                "a sync's body takes each object as held<T>&: no address may escape a sync");
  static_assert(!has_raw_pointer<std::invoke_result_t<Body&, Handle&...>>,
                "no address may escape a sync: its body returns a pointer or a reference");
  return body(handles...);
}

template <class Guard, class... T>
void await_guard(scope& region, Guard& guard, const T&... values) {
  const auto holds = [&]() -> bool { return guard(values...); };
  if (holds()) return;
  region.await({[](const void* self) { return (*static_cast<decltype(holds)*>(self))(); }, &holds});
}

template <optimise How, class Guard, class Body, std::size_t... I, class... Object>
auto run_sync(Guard& guard, Body& body, std::index_sequence<I...> /*each*/, Object&... objects) {
  constexpr bool guarded = !std::is_same_v<Guard, no_guard>;
  const lock_optimisations on = How == optimise::always ? lock_optimisations() : this_thread.locks;
  const std::array elided{sync_access::elides(objects, on)...};

  if (!guarded && (elided[I] && ...)) {
    if (How == optimise::as_pool) this_thread.counts.locks_elided += sizeof...(I);
    return enter(body, sync_access::handle(objects, nullptr, nullptr)...);
  }
  if ((elided[I] || ...)) this_thread.counts.locks_elided += (std::size_t{elided[I]} + ...);
  std::array locks{(elided[I] ? nullptr : sync_access::lock_of(objects))...};
  scope region(locks, on.narrowing);
  if (guarded || !on.narrowing || ((is_held<Object> && !elided[I]) || ...)) region.need();
  if constexpr (guarded) await_guard(region, guard.holds, sync_access::value_of(objects)...);
  return enter(body, sync_access::handle(objects, elided[I] ? nullptr : &region, &locks[I])...);
}

template <optimise How, class Guard, class All, std::size_t... I>
auto split_sync(Guard& guard, All all, std::index_sequence<I...> objects) {
  return run_sync<How>(guard, std::get<std::tuple_size_v<All> - 1>(all), objects,
                       std::get<I>(all)...);
}

}  // namespace detail

// sync(a, b, ..., [when(guard),] body)
//
// Locks all the objects or none, backing off until it has them, and returns `body(held<T>&...)`.
// Each object is a shared<T> or a held<T>, and may be named twice.
//
// A false `guard(const T&...)` unlocks the objects and waits until it holds; enclosing syncs keep
// their locks. The guard may run on other threads, so it has no effects and reads nothing else that
// can change. The wait throws `deadlock_error` if every task of the pool waits, and
// `run_cancelled`.
template <optimise How = optimise::as_pool, class First, class Second, class... Rest>
auto sync(First&& first, Second&& second, Rest&&... rest) {
  constexpr std::size_t before_body = 1 + sizeof...(Rest);
  const auto all = std::tie(first, second, rest...);
  auto& last = std::get<before_body - 1>(all);
  if constexpr (detail::is_when<std::remove_cvref_t<decltype(last)>>) {
    return detail::split_sync<How>(last, all, std::make_index_sequence<before_body - 1>());
  } else {
    detail::no_guard none;
    return detail::split_sync<How>(none, all, std::make_index_sequence<before_body>());
  }
}

}  // namespace regatta::threads
