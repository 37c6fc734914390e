#include <benchmark/benchmark.h>

#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/backend.hpp>
#include <regatta/stm/loop.hpp>

#include "adapter_primitives.hpp"
#include "footprint.hpp"

#ifdef REGATTA_HAS_GNU_TM
#include "stm_gnu_tm.hpp"
#endif

namespace {

namespace stm = regatta::stm;
using regatta::placement;

// Two lines, since the prefetcher fetches them in pairs.
struct alignas(2 * regatta::cache_line) accounts {
  stm::var<std::int64_t> from;
  stm::var<std::int64_t> to;
};

// Not inlined, as the one under -fgnu-tm cannot be.
[[gnu::noinline]] void transfer(stm::context here, accounts& pair) {
  here.atomically([&pair](stm::transaction& tx) {
    --tx.modify(pair.from);
    ++tx.modify(pair.to);
  });
}

void expect_total(benchmark::State& state, std::int64_t total, std::int64_t expected) {
  if (total != expected) state.SkipWithError("a transfer was lost or repeated");
  state.SetItemsProcessed(total);
}

void one_transfer(benchmark::State& state, stm::set_kind sets) {
  accounts pair;
  stm::loop(placement::pinned(1), {.sets = sets}).run_unchecked([&](stm::context here) {
    for ([[maybe_unused]] auto iteration : state) transfer(here, pair);
  });
  expect_total(state, pair.to.peek(), state.iterations());
}
BENCHMARK_CAPTURE(one_transfer, exact, stm::set_kind::exact)->Name("stm/transfer");
BENCHMARK_CAPTURE(one_transfer, bloom, stm::set_kind::bloom)->Name("stm/transfer_bloom");

#ifdef REGATTA_HAS_GNU_TM
void one_gnu_transfer(benchmark::State& state) {
  const regatta::scoped_pin pin(placement::pinned(1).cpus.front());
  std::int64_t from = 0;
  std::int64_t to = 0;
  for ([[maybe_unused]] auto iteration : state) regatta::micro::gnu_tm_transfer(from, to);
  expect_total(state, to, state.iterations());
}
BENCHMARK(one_gnu_transfer)->Name("stm/transfer_gnu_tm");
#endif

void read_only(benchmark::State& state) {
  accounts pair;
  stm::loop(placement::pinned(1)).run_unchecked([&](stm::context here) {
    for ([[maybe_unused]] auto iteration : state) {
      benchmark::DoNotOptimize(here.atomically(
          [&pair](stm::transaction& tx) { return tx.read(pair.from) + tx.read(pair.to); }));
    }
  });
}
BENCHMARK(read_only)->Name("stm/read_only");

struct event_chain {
  void operator()(stm::transaction& tx) const {
    if (left > 1) tx.post(event_chain{left - 1});
  }
  std::int64_t left;
};

void post_and_run(benchmark::State& state) {
  constexpr std::int64_t length = 100'000;
  stm::loop events(placement::pinned(1));
  while (state.KeepRunningBatch(length)) events.run(event_chain{length});
}
BENCHMARK(post_and_run)->Name("stm/post");

// A fixed number of events that each make many transfers: on a pair of accounts each, or all on
// one. There are many more events than workers, or the slowest core alone would set the time.
void many_transfers(benchmark::State& state, bool disjoint) {
  constexpr std::size_t batches = 256;
  constexpr std::int64_t each = 4096;
  stm::loop events(placement::pinned(static_cast<std::size_t>(state.range(0))));
  std::vector<accounts> pairs(disjoint ? batches : 1);
  while (state.KeepRunningBatch(each * batches)) {
    events.run_unchecked([&](stm::context root) {
      for (std::size_t i = 0; i < batches; ++i) {
        root.post_unchecked([&pair = pairs[i % pairs.size()]](stm::context here) {
          for (std::int64_t done = 0; done < each; ++done) transfer(here, pair);
        });
      }
    });
  }
  std::int64_t total = 0;
  for (const accounts& pair : pairs) total += pair.to.peek();
  expect_total(state, total, state.iterations());
  state.counters["aborts"] = {static_cast<double>(events.counts().aborts),
                              benchmark::Counter::kAvgIterations};
}

void by_cores(benchmark::internal::Benchmark* family) {
  const auto cores = static_cast<std::int64_t>(placement::all().workers());
  family->ArgName("cores")->RangeMultiplier(2)->Range(1, cores)->UseRealTime();
}
BENCHMARK_CAPTURE(many_transfers, disjoint, true)->Name("stm/disjoint")->Apply(by_cores);
BENCHMARK_CAPTURE(many_transfers, contended, false)->Name("stm/contended")->Apply(by_cores);

BENCHMARK(regatta::micro::fork_join_cost<stm::backend>)->Name("stm/fork_join");
BENCHMARK(regatta::micro::step_cost<stm::backend>)->Name("stm/step");
BENCHMARK(regatta::micro::yield_cost<stm::backend>)->Name("stm/yield");
BENCHMARK(regatta::micro::handoff_cost<stm::backend>)->Name("stm/handoff");
BENCHMARK(regatta::micro::spawn_cost<stm::backend>)->Name("stm/spawn");
BENCHMARK(regatta::micro::idle_cost<stm::backend>)->Name("stm/idle")->Iterations(1);

}  // namespace
