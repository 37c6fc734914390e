#pragma once

#include <atomic>
#include <utility>

#include <regatta/core/outcome.hpp>
#include <regatta/threads/detail/job.hpp>

namespace regatta::threads {

namespace detail {

// A future on its joiner's stack.
template <class G>
struct forked_call final : job {
  explicit forked_call(G& branch) noexcept : job(kind::fork), function(branch) {}
  void run() noexcept override { result.capture(function); }

  G& function;
  outcome<value_of<G>> result;
};

template <class F, class G>
[[gnu::noinline]] std::pair<value_of<F>, value_of<G>> fork_to_pool(F& f, G& g) {
  forked_call<G> second(g);
  submit(second);
  outcome<value_of<F>> first;
  first.capture(f);
  join(second);
  return {first.take(), second.result.take()};
}

}  // namespace detail

// Calls `f()` and `g()`, perhaps in parallel, and returns both results. `g` is queued if this
// thread has room for another fork, and otherwise, as outside a pool, runs inline.
//
// Nothing checks that the branches work on disjoint memory. They may run on top of any joiner's
// stack, so they do not sync, and wait for nothing but their own forks.
template <class F, class G>
std::pair<value_of<F>, value_of<G>> unchecked_fork_join(F&& f, G&& g) {
  if (detail::this_thread.may_queue_fork.load(std::memory_order_relaxed)) [[unlikely]] {
    return detail::fork_to_pool(f, g);
  }
  ++detail::this_thread.counts.forks_inline;
  auto first = call(f);
  return {std::move(first), call(g)};
}

}  // namespace regatta::threads
