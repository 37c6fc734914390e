#include <benchmark/benchmark.h>
#include <malloc.h>

#include <cstddef>
#include <vector>

#include <regatta/handlers/backend.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

namespace regatta::micro {
namespace {

using handlers::client;
using handlers::object;
using handlers::reserved;

constexpr auto increment = [](long& value) noexcept { ++value; };

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

// Runs `body(reserved<long>&)` as one block.
template <class Body>
void in_one_block(const char* opt, Body body) {
  handlers::backend runtime(placement::pinned(1), {{"opt", opt}});
  const object<long> counter(runtime.native(), 0);
  runtime.native().run([&](client self) { return self.separate(counter, body); });
}

// Logging a call and running it, with a sync after each thousand. `heap_growth` is in bytes.
void call_cost(benchmark::State& state) {
  constexpr int burst = 1000;
  in_one_block("all", [&](reserved<long>& counter) -> activity<> {
    for (int i = 0; i < burst; ++i) counter.call(increment);
    co_await counter.sync();
    const double before = heap_bytes();
    while (state.KeepRunningBatch(burst)) {
      for (int i = 0; i < burst; ++i) counter.call(increment);
      co_await counter.sync();
    }
    const double growth = heap_bytes() - before;
    state.counters["heap_growth"] = growth;
  });
}

void block_cost(benchmark::State& state) {
  handlers::runtime runtime(placement::pinned(1));
  const object<long> counter(runtime, 0);
  runtime.run([&](client self) -> activity<> {
    while (state.KeepRunning()) {
      co_await self.separate(counter, [](reserved<long>& held) { held.call(increment); });
    }
  });
}

void query_loop_cost(benchmark::State& state, const char* opt) {
  constexpr std::size_t length = 4096;
  std::vector<long> copies(length);
  in_one_block(opt, [&](reserved<long>& source) -> activity<> {
    const auto copy = [into = copies.data()](long value, std::size_t i) { into[i] = value; };
    while (state.KeepRunningBatch(length)) co_await source.query_each(length, copy);
  });
}

// An iteration makes and destroys 100,000 handlers, each with an object and each used once.
void idle_handler_cost(benchmark::State& state) {
  constexpr std::size_t count = 100'000;
  for ([[maybe_unused]] auto round : state) {
    const double before = resident_mib();
    handlers::runtime runtime(placement::pinned(1));
    std::vector<object<long>> all;
    all.reserve(count);
    while (all.size() < count) all.emplace_back(runtime, 0);
    runtime.run([&](client self) -> activity<> {
      for (const object<long>& each : all) {
        co_await self.separate(each, [](reserved<long>& held) { held.call(increment); });
      }
    });
    state.counters["resident_mib"] = resident_mib() - before;
  }
}

BENCHMARK(fork_join_cost<handlers::backend>)->Name("handlers/fork_join");
BENCHMARK(step_cost<handlers::backend>)->Name("handlers/step");
BENCHMARK(yield_cost<handlers::backend>)->Name("handlers/yield");
BENCHMARK(handoff_cost<handlers::backend>)->Name("handlers/handoff");
BENCHMARK(spawn_cost<handlers::backend>)->Name("handlers/spawn");
BENCHMARK(call_cost)->Name("handlers/call");
BENCHMARK(block_cost)->Name("handlers/block");
BENCHMARK_CAPTURE(query_loop_cost, qoq, "qoq")->Name("handlers/query_round_trip");
BENCHMARK_CAPTURE(query_loop_cost, dynamic, "dynamic")->Name("handlers/query_dynamic");
BENCHMARK_CAPTURE(query_loop_cost, static, "static")->Name("handlers/query_static");
BENCHMARK(idle_handler_cost)->Name("handlers/idle_handlers")->Iterations(1);
BENCHMARK(idle_cost<handlers::backend>)->Name("handlers/idle")->Iterations(1);

}  // namespace
}  // namespace regatta::micro
