#include <benchmark/benchmark.h>

#include <atomic>
#include <chrono>

#include <regatta/tasks/backend.hpp>
#include <regatta/tasks/spawn.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

// A task with write permission on a loan, and its `finish` block.
void tasks_finish(benchmark::State& state) {
  tasks::scheduler(placement::pinned(1)).run([&](tasks::context ctx) {
    long counter = 0;
    for ([[maybe_unused]] auto round : state) {
      tasks::finish(ctx, counter, [](tasks::scope children, tasks::loan<long>& lent) {
        tasks::spawn(children, write(lent), [](tasks::scope, long& value) { ++value; });
      });
    }
  });
}

// From a fork to the end of its join, when another worker has to take the branch. The branch's own
// time does not count. It is long, since a thief leaves short branches alone.
void tasks_steal(benchmark::State& state) {
  if (placement::all().workers() < 2) return state.SkipWithError("needs two cores");
  tasks::scheduler(placement::pinned(2)).run([&](tasks::context ctx) {
    for ([[maybe_unused]] auto round : state) {
      std::atomic<bool> stolen = false;
      clock::duration in_branch{};
      const clock::time_point forked = clock::now();
      ctx.fork_join(
          [&](tasks::context) {
            while (!stolen) cpu_relax();
          },
          [&](tasks::context) {
            const clock::time_point begun = clock::now();
            while (in_branch < std::chrono::microseconds(200)) in_branch = clock::now() - begun;
            stolen = true;
          });
      state.SetIterationTime(
          std::chrono::duration<double>(clock::now() - forked - in_branch).count());
    }
  });
}

// The memory of activities that are parked on a false guard.
void tasks_parked(benchmark::State& state) {
  tasks::backend runtime(placement::pinned(1));
  for ([[maybe_unused]] auto round : state) {
    const double before = resident_mib();
    tasks::shared<bool> flag;
    runtime.run_activities([&](tasks::activity_context root) -> activity<> {
      for (auto left = state.range(0); left > 0; --left) {
        root.spawn([&flag](tasks::activity_context self) -> activity<> {
          co_await self.when(
              read(flag), [](bool set) { return set; }, [](bool) {});
        });
      }
      co_await root.yield();
      state.counters["MiB"] = resident_mib() - before;
      root.stop();
    });
  }
}

BENCHMARK(fork_join_cost<tasks::backend>)->Name("tasks/fork_join");
BENCHMARK(tasks_steal)->Name("tasks/steal")->UseManualTime()->Iterations(200);
BENCHMARK(tasks_finish)->Name("tasks/finish");
BENCHMARK(step_cost<tasks::backend>)->Name("tasks/step");
BENCHMARK(yield_cost<tasks::backend>)->Name("tasks/yield");
BENCHMARK(handoff_cost<tasks::backend>)->Name("tasks/handoff");
BENCHMARK(spawn_cost<tasks::backend>)->Name("tasks/spawn");
BENCHMARK(idle_cost<tasks::backend>)->Name("tasks/idle")->Iterations(1);
BENCHMARK(tasks_parked)->Name("tasks/parked")->Arg(1'000'000)->Iterations(1);

}  // namespace
}  // namespace regatta::micro
