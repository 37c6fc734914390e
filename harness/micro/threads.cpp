#include <benchmark/benchmark.h>

#include <array>
#include <mutex>
#include <utility>

#include <regatta/threads/backend.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

using threads::optimise;

// The pool has a second thread, since glibc's mutexes skip their atomics in a process with one.
template <class Round>
void repeat_in_task(benchmark::State& state, Round round) {
  threads::pool(placement::pinned(2)).run([&] {
    for ([[maybe_unused]] auto each : state) {
      round();
      benchmark::ClobberMemory();
    }
  });
}

// Each benchmark of this kind adds 1 to every one of its counters.
template <optimise How, class Object, std::size_t... I>
void sync_cost(benchmark::State& state) {
  std::array<Object, sizeof...(I)> counters;
  benchmark::DoNotOptimize(counters.data());
  repeat_in_task(state, [&] {
    threads::sync<How>(counters[I]..., [](auto&... each) { (++each.edit(), ...); });
  });
}

template <std::size_t... I>
void scoped_lock_cost(benchmark::State& state) {
  std::array<std::recursive_mutex, sizeof...(I)> mutexes;
  std::array<long, sizeof...(I)> counters{};
  benchmark::DoNotOptimize(counters.data());
  repeat_in_task(state, [&] {
    const std::scoped_lock lock(mutexes[I]...);
    (++counters[I], ...);
  });
}

void unsynchronised_cost(benchmark::State& state) {
  long counter = 0;
  benchmark::DoNotOptimize(&counter);
  repeat_in_task(state, [&] { ++counter; });
}

void threads_future_cost(benchmark::State& state) {
  const threads::task nothing([] { return 1; });
  threads::pool(placement::pinned(1)).run([&] {
    for ([[maybe_unused]] auto each : state) benchmark::DoNotOptimize(nothing.run().result());
  });
}

using locked = threads::shared<long>;
using elided = threads::task_local<long>;

BENCHMARK(sync_cost<optimise::as_pool, locked, 0>)->Name("threads/sync/1");
BENCHMARK(scoped_lock_cost<0>)->Name("threads/scoped_lock/1");
BENCHMARK(sync_cost<optimise::as_pool, locked, 0, 1>)->Name("threads/sync/2");
BENCHMARK(scoped_lock_cost<0, 1>)->Name("threads/scoped_lock/2");
BENCHMARK(sync_cost<optimise::as_pool, locked, 0, 1, 2, 3>)->Name("threads/sync/4");
BENCHMARK(scoped_lock_cost<0, 1, 2, 3>)->Name("threads/scoped_lock/4");
BENCHMARK(sync_cost<optimise::as_pool, elided, 0>)->Name("threads/sync_elided");
BENCHMARK(sync_cost<optimise::always, elided, 0>)->Name("threads/sync_elided_always");
BENCHMARK(unsynchronised_cost)->Name("threads/unsynchronised");
BENCHMARK(threads_future_cost)->Name("threads/future");
BENCHMARK(fork_join_cost<threads::backend>)->Name("threads/fork_join");
BENCHMARK(step_cost<threads::backend>)->Name("threads/step");
BENCHMARK(idle_cost<threads::backend>)->Name("threads/idle")->Iterations(1);

}  // namespace
}  // namespace regatta::micro
