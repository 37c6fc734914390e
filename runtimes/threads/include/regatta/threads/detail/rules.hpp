// Which types would give a task a way to memory that no lock protects.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>

namespace regatta::threads {

// Who may use a shared object.
enum class reach : std::uint8_t { all_tasks, one_task };

template <class T, reach Reach = reach::all_tasks>
class shared;

namespace detail {

template <class T>
inline constexpr bool is_shared_by_all = false;
template <class T>
inline constexpr bool is_shared_by_all<shared<T, reach::all_tasks>> = true;

template <class T>
struct points_to_unshared : std::false_type {};

// Looks through arrays and the arguments of templates. The members of a class are out of sight.
template <class T>
inline constexpr bool has_raw_pointer =
    points_to_unshared<std::remove_cv_t<std::remove_all_extents_t<T>>>::value;

template <class T>
struct points_to_unshared<T*>
    : std::bool_constant<!is_shared_by_all<std::remove_cv_t<T>> && !std::is_function_v<T>> {};
template <class T>
struct points_to_unshared<T&> : points_to_unshared<T*> {};
template <class T>
struct points_to_unshared<T&&> : points_to_unshared<T*> {};
template <class T>
struct points_to_unshared<std::reference_wrapper<T>> : points_to_unshared<T*> {};
template <class T>
struct points_to_unshared<std::shared_ptr<T>> : points_to_unshared<T*> {};
template <class T>
struct points_to_unshared<std::weak_ptr<T>> : points_to_unshared<T*> {};
template <class T, std::size_t Extent>
struct points_to_unshared<std::span<T, Extent>> : points_to_unshared<T*> {};
template <class Char, class Traits>
struct points_to_unshared<std::basic_string_view<Char, Traits>> : std::true_type {};
template <class T, std::size_t Size>
struct points_to_unshared<std::array<T, Size>> : std::bool_constant<has_raw_pointer<T>> {};
template <template <class...> class Holder, class... Parts>
struct points_to_unshared<Holder<Parts...>> : std::bool_constant<(has_raw_pointer<Parts> || ...)> {
};

template <class>
inline constexpr bool never = false;

}  // namespace detail
}  // namespace regatta::threads
