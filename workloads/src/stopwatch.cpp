#include <ctime>

#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {
namespace {

double seconds_on(clockid_t which) {
  timespec now{};
  clock_gettime(which, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace

// The CPU clock is a system call, so it is read outside the wall clock's interval.
void stopwatch::start() {
  cpu_s_ = -seconds_on(CLOCK_PROCESS_CPUTIME_ID);
  wall_s_ = -seconds_on(CLOCK_MONOTONIC);
}

void stopwatch::stop() {
  wall_s_ += seconds_on(CLOCK_MONOTONIC);
  cpu_s_ += seconds_on(CLOCK_PROCESS_CPUTIME_ID);
  stopped_ = true;
}

}  // namespace regatta::workloads
