// Tier 1 of the common interface: fork and join, in direct style.
#pragma once

#include <concepts>
#include <cstddef>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/core/metric.hpp>
#include <regatta/core/options.hpp>
#include <regatta/core/placement.hpp>

namespace regatta {

// Stands for the result of a branch that returns nothing.
struct unit {
  friend bool operator==(unit, unit) = default;
};

template <class T>
using value_or_unit = std::conditional_t<std::is_void_v<T>, unit, std::remove_cvref_t<T>>;

template <class F, class... Args>
using value_of = value_or_unit<std::invoke_result_t<F&, Args&...>>;

// Calls `f`, turning a void result into `unit`.
template <class F, class... Args>
[[gnu::always_inline]] inline value_of<F, Args...> call(F& f, Args&&... args) {
  if constexpr (std::is_void_v<std::invoke_result_t<F&, Args&...>>) {
    f(args...);
    return {};
  } else {
    return f(args...);
  }
}

// The indices from `first` up to, and without, `last`.
struct range {
  std::size_t first = 0;
  std::size_t last = 0;
  std::size_t grain = 1;  // the largest piece that a loop's body gets; 0 counts as 1

  std::size_t size() const noexcept { return last > first ? last - first : 0; }
  bool divisible() const noexcept { return size() > 1 && size() > grain; }
};

// A small value that a task passes down its calls. A task uses only the context that it was given.
//
// `fork_join(f, g)` calls `f(context)` and `g(context)`, perhaps in parallel, and returns both
// results as a pair. If one throws, the other runs to its end or never starts; then one of the
// exceptions is rethrown.
//
// `parallel_for(range, body)` calls `body(context, piece)` for non-empty pieces that tile the
// range, none larger than its grain. Exceptions are treated alike.
template <class C>
concept task_context =
    std::copy_constructible<C> &&
    requires(C context, int (*number)(C), void (*nothing)(C), void (*body)(C, range)) {
      { context.fork_join(number, nothing) } -> std::same_as<std::pair<int, unit>>;
      context.parallel_for(range{}, body);
    };

// `parallel_for` by recursive halving, for contexts that have no better way.
template <class Context, class Body>
void halving_for(Context context, range whole, const Body& body) {
  if (!whole.divisible()) {
    if (whole.size() != 0) body(context, whole);
    return;
  }
  const std::size_t middle = whole.first + whole.size() / 2;
  const range low{whole.first, middle, whole.grain};
  const range high{middle, whole.last, whole.grain};
  context.fork_join([low, &body](Context c) { halving_for(c, low, body); },
                    [high, &body](Context c) { halving_for(c, high, body); });
}

// A back end. The constructor starts the workers and passes the options through `resolve_options`.
// `run(root)` returns `root(context)`; one thread at a time calls it, any number of times.
//
// `metrics()` is called between runs and gives counters that only grow. A back end that runs some
// forks inline to bound their number counts `forks_real` and `forks_inline`.
template <class R>
concept task_runtime =
    task_context<typename R::context> && std::constructible_from<R, placement, option_values> &&
    requires(R runtime, int (*root)(typename R::context)) {
      { R::name } -> std::convertible_to<std::string_view>;
      { R::summary } -> std::convertible_to<std::string_view>;
      { R::options() } -> std::same_as<std::vector<option_spec>>;
      { runtime.run(root) } -> std::same_as<int>;
      { runtime.metrics() } -> std::same_as<std::vector<metric>>;
    };

}  // namespace regatta
