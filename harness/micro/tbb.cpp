#include <benchmark/benchmark.h>
#include <oneapi/tbb/task_group.h>

#include <regatta/tbb/backend.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

// The other idiom for a fork, to compare with the `parallel_invoke` of tbb/fork_join.
void tbb_task_group(benchmark::State& state) {
  tbb::backend runtime(placement::pinned(1));
  runtime.run([&](tbb::context) {
    for ([[maybe_unused]] auto round : state) {
      oneapi::tbb::task_group group;
      group.run([] { benchmark::ClobberMemory(); });
      benchmark::ClobberMemory();
      group.wait();
    }
  });
}

BENCHMARK(fork_join_cost<tbb::backend>)->Name("tbb/fork_join");
BENCHMARK(tbb_task_group)->Name("tbb/task_group");
BENCHMARK(step_cost<tbb::backend>)->Name("tbb/step");
BENCHMARK(yield_cost<tbb::backend>)->Name("tbb/yield");
BENCHMARK(handoff_cost<tbb::backend>)->Name("tbb/handoff");
BENCHMARK(spawn_cost<tbb::backend>)->Name("tbb/spawn");
BENCHMARK(idle_cost<tbb::backend>)->Name("tbb/idle")->Iterations(1);

}  // namespace
}  // namespace regatta::micro
