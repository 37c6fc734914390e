#include "affinity.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>

namespace regatta::threads::detail {
namespace {

constexpr int most_cpus = 8192;

}  // namespace

cpu_assignment::cpu_assignment(const placement& where)
    : cpus_(where.checked().cpus), all_cpus_(cpus_) {
  for (std::size_t processor = 0; processor < cpus_.size(); ++processor) {
    const scoped_pin allowed(cpus_[processor]);
    if (cpus_[processor] == placement::anywhere) continue;
    const auto cpu = static_cast<std::size_t>(cpus_[processor]);
    if (cpu >= processor_on_.size()) processor_on_.resize(cpu + 1, cpus_.size());
    processor_on_[cpu] = processor;
  }
  if (std::ranges::count(cpus_, placement::anywhere) != 0) all_cpus_ = placement::all().cpus;
}

std::size_t cpu_assignment::current_processor(std::size_t last) const noexcept {
  const int cpu = sched_getcpu();
  const auto index = static_cast<std::size_t>(cpu);
  if (cpu == cpus_[last] || index >= processor_on_.size()) return last;
  return processor_on_[index] < cpus_.size() ? processor_on_[index] : last;
}

// It can fail only if the CPUs have been taken from the process. The thread then runs where it may.
void cpu_assignment::bind(binding& thread, int cpu) const noexcept {
  if (cpu == placement::anywhere && cpus_.size() == 1) cpu = cpus_.front();
  if (std::exchange(thread.cpu, cpu) == cpu) return;
  std::array<cpu_set_t, most_cpus / CPU_SETSIZE> mask{};
  for (const int each : cpu == placement::anywhere ? std::span(all_cpus_) : std::span(&cpu, 1)) {
    CPU_SET_S(each, sizeof mask, mask.data());
  }
  pthread_setaffinity_np(thread.handle, sizeof mask, mask.data());
}

}  // namespace regatta::threads::detail
