// What a runtime costs while it does nothing: memory and CPU time.
#pragma once

#include <benchmark/benchmark.h>
#include <malloc.h>
#include <unistd.h>

#include <chrono>
#include <ctime>
#include <fstream>
#include <thread>

#include <regatta/core/event_runtime.hpp>

namespace regatta::micro {

// Free heap is given back first, so that an earlier benchmark's leftovers hide no growth.
inline double resident_mib() {
  malloc_trim(0);
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE)) / (1 << 20);
}

// The share of one core, in percent, that all the workers use while the only activity sleeps, and
// between runs.
template <event_runtime R>
void idle_cost(benchmark::State& state) {
  constexpr std::chrono::duration<double> idle(0.5);
  const auto percent_during = [&](const auto& region) {
    const std::clock_t before = std::clock();
    region();
    return 100.0 * static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC / idle.count();
  };
  const auto sleeper = [&](typename R::activity_context self) -> activity<> {
    co_await self.sleep_for(std::chrono::duration_cast<clock::duration>(idle));
  };
  R runtime(placement::all());
  for ([[maybe_unused]] auto round : state) {
    state.counters["percent_in_run"] = percent_during([&] { runtime.run_activities(sleeper); });
    state.counters["percent_between"] = percent_during([&] { std::this_thread::sleep_for(idle); });
  }
}

}  // namespace regatta::micro
