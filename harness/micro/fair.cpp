#include <benchmark/benchmark.h>

#include <cstddef>
#include <cstdint>
#include <deque>

#include <regatta/fair/backend.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

activity<> keep_cooperating(fair::context self) {
  for (;;) co_await self.cooperate();
}

activity<> wait_once(fair::context self, fair::event<>& signal) { co_await self.await(signal); }

// An iteration is one `cooperate`, with its share of the instant. Compare with fiber/yield.
void cooperate_cost(benchmark::State& state) {
  fair::scheduler threads;
  for (std::int64_t i = 0; i < state.range(0); ++i) threads.create(keep_cooperating);
  while (state.KeepRunningBatch(state.range(0))) threads.react();
}

// An iteration is an instant of ten threads, which are spread among those that wait.
template <fair::engine Kind>
void instant_cost(benchmark::State& state) {
  constexpr std::int64_t active = 10;
  fair::scheduler threads(Kind);
  fair::event<> never(threads);
  for (std::int64_t i = 0; i < active; ++i) {
    threads.create(keep_cooperating);
    for (std::int64_t j = 0; j < state.range(0) / active; ++j) {
      threads.create([&](fair::context self) { return wait_once(self, never); });
    }
  }
  threads.react();
  for ([[maybe_unused]] auto round : state) threads.react();
}

activity<> pass_on(fair::context self, fair::event<>& own, fair::event<>& next) {
  for (;;) {
    co_await self.await(own);
    self.generate(next);
    co_await self.cooperate();
  }
}

// An iteration is one link of a chain in which each thread wakes the one linked before it.
template <fair::engine Kind>
void chain_cost(benchmark::State& state) {
  const auto length = static_cast<std::size_t>(state.range(0));
  fair::scheduler threads(Kind);
  std::deque<fair::event<>> signals;
  for (std::size_t i = 0; i <= length; ++i) signals.emplace_back(threads);
  for (std::size_t i = 0; i < length; ++i) {
    threads.create(
        [&, i](fair::context self) { return pass_on(self, signals[i + 1], signals[i]); });
  }
  threads.react();
  while (state.KeepRunningBatch(state.range(0))) {
    signals.back().broadcast();
    threads.react();
  }
}

// An iteration creates a million threads that wait, and ends them. `MiB` is the resident
// memory that they add.
void million_threads(benchmark::State& state) {
  for ([[maybe_unused]] auto round : state) {
    const double before = resident_mib();
    fair::scheduler threads;
    fair::event<> release(threads);
    for (int i = 0; i < 1'000'000; ++i) {
      threads.create([&](fair::context self) { return wait_once(self, release); });
    }
    threads.react();
    state.counters["MiB"] = resident_mib() - before;
    release.broadcast();
    threads.run();
  }
}

constexpr auto optim = fair::engine::optim;
constexpr auto replace = fair::engine::replace;

BENCHMARK(cooperate_cost)->Name("fair/cooperate")->ArgName("threads")->Arg(2)->Arg(100);
BENCHMARK(instant_cost<optim>)->Name("fair/instant")->ArgName("waiting")->Arg(0)->Arg(100'000);
BENCHMARK(instant_cost<replace>)
    ->Name("fair/instant_replace")
    ->ArgName("waiting")
    ->Arg(0)
    ->Arg(100'000);
BENCHMARK(chain_cost<optim>)->Name("fair/wake_chain")->Arg(100)->Arg(1000)->Arg(100'000);
BENCHMARK(chain_cost<replace>)->Name("fair/wake_chain_replace")->Arg(100)->Arg(1000);
BENCHMARK(million_threads)->Name("fair/million_threads")->Unit(benchmark::kMillisecond);
BENCHMARK(yield_cost<fair::backend>)->Name("fair/activity_yield");
BENCHMARK(fork_join_cost<fair::backend>)->Name("fair/fork_join");
BENCHMARK(step_cost<fair::backend>)->Name("fair/step");
BENCHMARK(handoff_cost<fair::backend>)->Name("fair/handoff");
BENCHMARK(spawn_cost<fair::backend>)->Name("fair/spawn");
BENCHMARK(idle_cost<fair::backend>)->Name("fair/idle")->Iterations(1);

}  // namespace
}  // namespace regatta::micro
