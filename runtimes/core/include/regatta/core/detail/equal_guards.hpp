// Recognises steps whose guards must give the same answer, so that one test serves them all.
#pragma once

#include <cstring>
#include <tuple>
#include <type_traits>

namespace regatta::detail {

// Whether two guards of one type have equal captures. It may miss an equality, and never invents
// one: a guard that owns anything, or that can change itself, equals no other.
template <class Guard, class... Value>
bool equal_captures(const Guard& one, const Guard& other) noexcept {
  // Not `is_trivially_copyable`: g++ 12 denies that of a lambda once anything has asked whether
  // it can be assigned, as `std::tuple` and `std::optional` do.
  if constexpr (!std::is_trivially_copy_constructible_v<Guard> ||
                !std::is_trivially_destructible_v<Guard> ||
                !std::is_invocable_v<const Guard&, const Value&...>) {
    return false;
  } else if constexpr (std::is_empty_v<Guard>) {
    return true;
  } else {
    // The builtin takes such a lambda only by the plain address of a variable.
    struct {
      Guard guard;
    } first{Guard(one)}, second{Guard(other)};
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&first);
    __builtin_clear_padding(&second);
#endif
    // Equal values whose bytes differ only cost a test of the second guard.
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison)
    return std::memcmp(&first, &second, sizeof(Guard)) == 0;
  }
}

// Whether two steps of one type name the same objects and have equal guards.
template <class Step>
bool equal_guards(const Step& one, const Step& other) noexcept {
  return std::apply(
      [&]<class... Access>(const Access&... mine) {
        const auto same_objects = [&](const Access&... theirs) {
          return ((mine.object == theirs.object) && ...);
        };
        return std::apply(same_objects, other.accesses) &&
               equal_captures<decltype(one.guard), typename Access::value_type...>(one.guard,
                                                                                   other.guard);
      },
      one.accesses);
}

// A step that parks compares its guard with at most so many of those that already wait, newest
// first. Without a bound, parking many different guards would take quadratic time.
inline constexpr unsigned most_guards_compared = 16;

}  // namespace regatta::detail
