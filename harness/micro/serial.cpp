#include <benchmark/benchmark.h>

#include <regatta/serial/backend.hpp>

#include "adapter_primitives.hpp"

namespace regatta::micro {

BENCHMARK(fork_join_cost<serial::backend>)->Name("serial/fork_join");
BENCHMARK(step_cost<serial::backend>)->Name("serial/step");
BENCHMARK(yield_cost<serial::backend>)->Name("serial/yield");
BENCHMARK(handoff_cost<serial::backend>)->Name("serial/handoff");
BENCHMARK(spawn_cost<serial::backend>)->Name("serial/spawn");

}  // namespace regatta::micro
