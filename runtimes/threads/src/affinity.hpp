#pragma once

#include <pthread.h>

#include <cstddef>
#include <vector>

#include <regatta/core/placement.hpp>

namespace regatta::threads::detail {

// The affinity mask that a thread has been given.
struct binding {
  static constexpr int inherited = placement::anywhere - 1;

  pthread_t handle{};
  int cpu = inherited;  // `anywhere` stands for all the CPUs of the pool
};

// The CPU of each processor of a pool. A thread that holds a processor is pinned to its CPU, so one
// that replaces a blocked thread gets the very CPU that has fallen free; the kernel can take
// milliseconds to find it. Nothing here changes after construction.
class cpu_assignment {
 public:
  // Throws if there is no worker, or if a CPU is not allowed.
  explicit cpu_assignment(const placement& where);

  int cpu_of(std::size_t processor) const noexcept { return cpus_[processor]; }
  bool share_a_cpu(std::size_t one, std::size_t other) const noexcept {
    return cpus_[one] == cpus_[other] && cpus_[one] != placement::anywhere;
  }
  // A processor on the CPU that runs the calling thread, or else `last`.
  std::size_t current_processor(std::size_t last) const noexcept;

  // Both cost a system call only when the mask changes.
  void pin(binding& thread, std::size_t processor) const noexcept {
    bind(thread, cpus_[processor]);
  }
  void unpin(binding& thread) const noexcept { bind(thread, placement::anywhere); }

 private:
  void bind(binding& thread, int cpu) const noexcept;

  std::vector<int> cpus_;
  std::vector<int> all_cpus_;
  std::vector<std::size_t> processor_on_;  // by CPU; `cpus_.size()` where there is none
};

}  // namespace regatta::threads::detail
