// The workloads that are written once for all runtimes.
#pragma once

#include <regatta/workloads/chameneos.hpp>
#include <regatta/workloads/condition.hpp>
#include <regatta/workloads/cowichan.hpp>
#include <regatta/workloads/fib.hpp>
#include <regatta/workloads/mutex.hpp>
#include <regatta/workloads/network/counter.hpp>
#include <regatta/workloads/network/echo.hpp>
#include <regatta/workloads/nqueens.hpp>
#include <regatta/workloads/pi.hpp>
#include <regatta/workloads/primes.hpp>
#include <regatta/workloads/prodcons.hpp>
#include <regatta/workloads/quicksort.hpp>
#include <regatta/workloads/registry.hpp>
#include <regatta/workloads/threadring.hpp>

namespace regatta::workloads {

// Adds R with every common workload. Those above its tier become `unsupported` cells.
template <task_runtime R>
void add_suite(registry& known) {
  known.add<R, fib, nqueens, pi, quicksort>();
  known.add<R, randmat, thresh, winnow, outer, product, chain>();
  known.add<R, mutex, prodcons, condition, threadring, chameneos, primes>();
  known.add<R, echo, counter>();
}

}  // namespace regatta::workloads
