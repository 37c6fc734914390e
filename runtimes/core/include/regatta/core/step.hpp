// An atomic step as a value: the objects that it declares, its guard and its body.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace regatta {

template <class Shared, bool Writes>
struct access {
  using shared_type = Shared;
  using value_type = typename Shared::value_type;
  using reference = std::conditional_t<Writes, value_type&, const value_type&>;
  static constexpr bool writes = Writes;

  Shared* object;
};

template <class Shared>
access<Shared, false> read(Shared& object) noexcept {
  return {&object};
}

template <class Shared>
access<Shared, true> write(Shared& object) noexcept {
  return {&object};
}

// The guard of a step that has none.
struct always {
  constexpr bool operator()(const auto&... /*objects*/) const noexcept { return true; }
};

template <class Guard, class Body, class... Access>
struct step {
  static_assert(sizeof...(Access) > 0, "a step declares its objects with read() or write()");
  static_assert(std::is_invocable_r_v<bool, Guard&, const typename Access::value_type&...>,
                "a guard takes each declared object as const T& and returns bool");
  static_assert(std::is_invocable_v<Body&, typename Access::reference...>,
                "writing needs write permission: a body takes read() objects as const T&");

  using result_type =
      std::remove_cvref_t<std::invoke_result_t<Body&, typename Access::reference...>>;
  static constexpr std::size_t size = sizeof...(Access);
  static constexpr bool guarded = !std::is_same_v<Guard, always>;
  static constexpr bool writes = (Access::writes || ...);

  // `value_of(shared)` is the runtime's way from a shared object to a reference to its value.
  template <class ValueOf>
  bool check(ValueOf&& value_of) {
    return std::apply(
        [&](Access... each) -> bool { return guard(std::as_const(value_of(*each.object))...); },
        accesses);
  }

  template <class ValueOf>
  result_type apply(ValueOf&& value_of) {
    return std::apply(
        [&](Access... each) -> result_type {
          return body(static_cast<typename Access::reference>(value_of(*each.object))...);
        },
        accesses);
  }

  std::tuple<Access...> accesses;
  [[no_unique_address]] Guard guard;
  [[no_unique_address]] Body body;
};

namespace detail {

template <class T>
inline constexpr bool is_access = false;
template <class Shared, bool Writes>
inline constexpr bool is_access<access<Shared, Writes>> = true;

template <class... Access, class Guard, class Body>
step<Guard, Body, Access...> finish_step(std::tuple<Access...> accesses, Guard guard, Body body) {
  return {accesses, std::move(guard), std::move(body)};
}

template <class... Access, class Body>
step<always, Body, Access...> finish_step(std::tuple<Access...> accesses, Body body) {
  return {accesses, {}, std::move(body)};
}

template <class... Access, class Next, class... Rest>
auto collect_step(std::tuple<Access...> accesses, Next next, Rest... rest) {
  if constexpr (is_access<Next>) {
    return collect_step(std::tuple<Access..., Next>(std::tuple_cat(accesses, std::tuple(next))),
                        std::move(rest)...);
  } else {
    return finish_step(accesses, std::move(next), std::move(rest)...);
  }
}

}  // namespace detail

// make_step(read(a), write(b), ..., [guard,] body)
template <class... Args>
auto make_step(Args... args) {
  return detail::collect_step(std::tuple<>(), std::move(args)...);
}

}  // namespace regatta
