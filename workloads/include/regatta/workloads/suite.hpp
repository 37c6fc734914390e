// The workloads that are written once for all runtimes.
#pragma once

#include <regatta/workloads/registry.hpp>

namespace regatta::workloads {

// Adds R with every common workload. Those above its tier become `unsupported` cells.
template <task_runtime R>
void add_suite(registry& known) {
  known.add<R>();
}

}  // namespace regatta::workloads
