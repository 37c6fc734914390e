// The doubly recursive Fibonacci function: the cost of a fork, and nothing else.
#pragma once

#include <cstdint>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

// The same recursion without forks. It makes every call of the definition.
std::uint64_t sequential_fib(int n) noexcept;

template <task_context Context>
inline std::uint64_t forking_fib(Context ctx, int n);

// The base case stands apart, so that a leaf, which forks nothing, costs no call on any runtime.
template <task_context Context>
inline std::uint64_t parallel_fib(Context ctx, int n) {
  return n < 2 ? static_cast<std::uint64_t>(n) : forking_fib(ctx, n);
}

template <task_context Context>
inline std::uint64_t forking_fib(Context ctx, int n) {
  const auto [a, b] = ctx.fork_join([n](Context c) { return parallel_fib(c, n - 1); },
                                    [n](Context c) { return parallel_fib(c, n - 2); });
  return a + b;
}

// `cutoff` is at least 2.
template <task_context Context>
std::uint64_t parallel_fib(Context ctx, int n, int cutoff) {
  if (n < cutoff) return sequential_fib(n);
  const auto [a, b] = ctx.fork_join([=](Context c) { return parallel_fib(c, n - 1, cutoff); },
                                    [=](Context c) { return parallel_fib(c, n - 2, cutoff); });
  return a + b;
}

class fib {
 public:
  static description describe();
  explicit fib(const setup& given);

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    watch.start();
    result_ = runtime.run([this](typename R::context ctx) {
      return cutoff_ > 2 ? parallel_fib(ctx, n_, cutoff_) : parallel_fib(ctx, n_);
    });
    watch.stop();
  }

  verdict verify(const expectation& expected) const;

 protected:
  int n_;
  int cutoff_;
  std::uint64_t result_ = 0;
};

}  // namespace regatta::workloads
