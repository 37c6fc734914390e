// From the arguments of `separate` and `query` to an awaitable block.
#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/handlers/detail/block_awaiter.hpp>

namespace regatta::handlers::detail {

// Builds the awaitable of a block, once its arguments have been told apart.
template <bool IsQuery, class Condition, class Body, class... T>
auto make_block(client_state& client, Condition condition, Body body, location<T>... objects) {
  if constexpr (IsQuery) {
    static_assert(std::is_invocable_v<Body&, T&...>,
                  "a query takes each object as T&, or as const T& if the object is const");
    using result = std::remove_cvref_t<std::invoke_result_t<Body&, T&...>>;
    static_assert(!is_activity<result>, "a query is an ordinary function, not a coroutine");
    return block_awaiter<body_kind::query, result, Condition, Body, T...>(
        client, std::move(condition), std::move(body), objects...);
  } else {
    static_assert(std::is_invocable_v<Body&, reserved<T>&...>,
                  "a block's body takes each object as reserved<T>&");
    using result = std::remove_cvref_t<std::invoke_result_t<Body&, reserved<T>&...>>;
    if constexpr (is_activity<result>) {
      using value = decltype(std::declval<result&>().await_resume());
      return block_awaiter<body_kind::coroutine, value, Condition, Body, T...>::drive(
          client, std::move(condition), std::move(body), objects...);
    } else {
      return block_awaiter<body_kind::calls, result, Condition, Body, T...>(
          client, std::move(condition), std::move(body), objects...);
    }
  }
}

// Moves from an argument that was a temporary.
template <std::size_t I, class Arguments>
decltype(auto) pass(Arguments& arguments) noexcept {
  return std::forward<std::tuple_element_t<I, Arguments>>(std::get<I>(arguments));
}

// Takes `object..., [condition,] body`, of which there are `sizeof...(I)` objects.
template <bool IsQuery, class Arguments, std::size_t... I>
auto parse_block(client_state& client, Arguments arguments, std::index_sequence<I...> /*objects*/) {
  constexpr std::size_t count = sizeof...(I);
  constexpr std::size_t rest = std::tuple_size_v<Arguments> - count;
  static_assert(count > 0 && (rest == 1 || rest == 2),
                "a block takes its objects, then perhaps a wait condition, then its body");
  if constexpr (rest == 1) {
    return make_block<IsQuery>(client, always(), pass<count>(arguments),
                               locate(std::get<I>(arguments))...);
  } else {
    return make_block<IsQuery>(client, pass<count>(arguments), pass<count + 1>(arguments),
                               locate(std::get<I>(arguments))...);
  }
}

}  // namespace regatta::handlers::detail
