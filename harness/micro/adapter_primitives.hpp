// The cost of the common interface's primitives on one worker, for any runtime.
#pragma once

#include <benchmark/benchmark.h>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::micro {

template <class R>
void fork_join_cost(benchmark::State& state) {
  R runtime(placement::pinned(1));
  runtime.run([&](typename R::context tasks) {
    const auto branch = [](typename R::context) { benchmark::ClobberMemory(); };
    for ([[maybe_unused]] auto round : state) tasks.fork_join(branch, branch);
  });
}

template <class R>
void step_cost(benchmark::State& state) {
  R runtime(placement::pinned(1));
  shared<R, long> counter(runtime, 0);
  runtime.run_activities([&](typename R::activity_context self) -> activity<> {
    while (state.KeepRunning()) co_await self.when(write(counter), [](long& value) { ++value; });
  });
}

// Two activities take an iteration each in turn, so an iteration is one switch.
template <class R, class Switch>
void alternate(benchmark::State& state, R& runtime, Switch pass) {
  using context = typename R::activity_context;
  const auto player = [&](context self, bool side) -> activity<> {
    while (state.KeepRunning()) co_await pass(self, side);
    self.stop();
    co_await self.yield();
  };
  runtime.run_activities([&](context self) {
    self.spawn([&](context other) { return player(other, true); });
    return player(self, false);
  });
}

template <class R>
void yield_cost(benchmark::State& state) {
  R runtime(placement::pinned(1));
  alternate(state, runtime, [](auto self, bool /*side*/) { return self.yield(); });
}

// A step that waits for the other activity's step.
template <class R>
void handoff_cost(benchmark::State& state) {
  R runtime(placement::pinned(1));
  shared<R, bool> ball(runtime, false);
  alternate(state, runtime, [&](auto self, bool side) {
    return self.when(
        write(ball), [side](bool at) { return at == side; }, [](bool& at) { at = !at; });
  });
}

// Starts an activity and yields to let it end.
template <class R>
void spawn_cost(benchmark::State& state) {
  using context = typename R::activity_context;
  R runtime(placement::pinned(1));
  runtime.run_activities([&](context self) -> activity<> {
    while (state.KeepRunning()) {
      self.spawn([](context) -> activity<> { co_return; });
      co_await self.yield();
    }
  });
}

}  // namespace regatta::micro
