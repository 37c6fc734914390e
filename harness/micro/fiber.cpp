// Before Boost, which defines `cpu_relax` as a macro.
#include <regatta/fiber/backend.hpp>

#include <benchmark/benchmark.h>

#include <boost/fiber/fiber.hpp>
#include <boost/fiber/operations.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

// One switch between two fibers on Boost's default scheduler, without the adapter.
void fiber_yield(benchmark::State& state) {
  bool over = false;
  boost::fibers::fiber partner([&] {
    while (!over) boost::this_fiber::yield();
  });
  while (state.KeepRunningBatch(2)) boost::this_fiber::yield();
  over = true;
  partner.join();
}

BENCHMARK(fiber_yield)->Name("fiber/yield");
BENCHMARK(yield_cost<fiber::backend>)->Name("fiber/activity_yield");
BENCHMARK(fork_join_cost<fiber::backend>)->Name("fiber/fork_join");
BENCHMARK(step_cost<fiber::backend>)->Name("fiber/step");
BENCHMARK(handoff_cost<fiber::backend>)->Name("fiber/handoff");
BENCHMARK(spawn_cost<fiber::backend>)->Name("fiber/spawn");
BENCHMARK(idle_cost<fiber::backend>)->Name("fiber/idle")->Iterations(1);

}  // namespace
}  // namespace regatta::micro
