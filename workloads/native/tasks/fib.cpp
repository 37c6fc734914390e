#include <algorithm>
#include <cstdint>

#include <regatta/native/tasks/variants.hpp>
#include <regatta/tasks/spawn.hpp>

namespace regatta::workloads::native_tasks {
namespace {

struct granularity {
  int cutoff;
  bool adaptive;
};

// `Fork::both` computes F(n-1) and F(n-2) in parallel.
template <class Fork>
std::uint64_t recurse(tasks::context ctx, int n, granularity limit) {
  if (n < 2) return static_cast<std::uint64_t>(n);
  if (n < limit.cutoff) return sequential_fib(n);
  if (limit.adaptive && !ctx.parallelize()) {
    return recurse<Fork>(ctx, n - 1, limit) + recurse<Fork>(ctx, n - 2, limit);
  }
  return Fork::both(ctx, n, limit);
}

struct by_reference {
  [[gnu::noinline]] static std::uint64_t both(tasks::context ctx, int n, granularity limit) {
    std::uint64_t a = 0;
    std::uint64_t b = 0;
    ctx.fork_join([&](tasks::context c) { a = recurse<by_reference>(c, n - 1, limit); },
                  [&](tasks::context c) { b = recurse<by_reference>(c, n - 2, limit); });
    return a + b;
  }
};

struct with_permissions {
  [[gnu::noinline]] static std::uint64_t both(tasks::context ctx, int n, granularity limit) {
    const auto term = [limit](int k) {
      return
          [=](tasks::scope c, std::uint64_t& out) { out = recurse<with_permissions>(c, k, limit); };
    };
    std::uint64_t a = 0;
    std::uint64_t b = 0;
    tasks::finish(ctx, a, b, [&](tasks::scope children, auto& first, auto& second) {
      tasks::spawn(children, tasks::write(first), term(n - 1));
      tasks::spawn(children, tasks::write(second), term(n - 2));
    });
    return a + b;
  }
};

template <class Fork>
std::uint64_t timed_fib(tasks::backend& runtime, stopwatch& watch, int n, granularity limit) {
  std::uint64_t result = 0;
  watch.time([&] {
    result = runtime.run([&](tasks::context ctx) { return recurse<Fork>(ctx, n, limit); });
  });
  return result;
}

}  // namespace

adaptive_fib::adaptive_fib(const setup& given)
    : fib(given), adaptive_(given.params.at("adaptive") != 0) {}

description adaptive_fib::describe_as(const char* name, const char* summary) {
  description variant = fib::describe();
  variant.name = name;
  variant.summary = summary;
  variant.params.push_back({"adaptive", 1, 0, 1, "1: fork only when parallelize() says so"});
  return variant;
}

verdict adaptive_fib::verify(const expectation& expected) const {
  verdict result = fib::verify(expected);
  if (adaptive_) result.metrics.clear();  // it does not make the forks that `tasks` counts
  return result;
}

description fib_ref::describe() {
  return describe_as("tasks/fib_ref", "Fibonacci with results passed by reference");
}

void fib_ref::run(tasks::backend& runtime, stopwatch& watch) {
  result_ = timed_fib<by_reference>(runtime, watch, n_, {cutoff_, adaptive_});
}

description fib_shared::describe() {
  return describe_as("tasks/fib_shared", "Fibonacci with finish blocks and write permissions");
}

void fib_shared::run(tasks::backend& runtime, stopwatch& watch) {
  result_ = timed_fib<with_permissions>(runtime, watch, n_, {cutoff_, adaptive_});
}

}  // namespace regatta::workloads::native_tasks
