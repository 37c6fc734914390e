#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <thread>

#include <regatta/tasks/tasks.hpp>

namespace regatta::tasks::testing {

// Holds its worker, as a long leaf task would, until another worker makes the condition true.
template <class Condition>
void block_until(Condition condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::microseconds(50));
}

inline double metric_of(const scheduler& runtime, const std::string& name) {
  for (const metric& each : runtime.metrics()) {
    if (each.name == name) return each.value;
  }
  throw std::out_of_range(name);
}

}  // namespace regatta::tasks::testing
