#pragma once

#include <pthread.h>

#include <cstddef>
#include <vector>

#include <regatta/core/placement.hpp>

namespace regatta::threads::detail {

// A thread, as the seating knows it.
struct occupant {
  pthread_t handle{};
  int cpu = placement::anywhere;  // to which it is bound; else to all the seats' CPUs
  std::size_t seat = 0;           // its present or its last one
  bool seated = false;
};

// One seat for each worker of a placement. The thread in a seat is pinned to its CPU, so that one
// which stands in for a blocked thread gets the very CPU that has fallen free; the kernel can take
// milliseconds to find it. Binding costs a system call only when the CPU changes. Not synchronised.
class seating {
 public:
  // Throws if there is no worker, or if a CPU is not allowed.
  explicit seating(const placement& where);

  std::size_t size() const noexcept { return cpus_.size(); }
  int cpu_of(std::size_t seat) const noexcept { return cpus_[seat]; }
  bool any_vacant() const noexcept { return vacant_ != 0; }

  // For a new thread, which has its creator's mask.
  void admit(occupant& born, pthread_t handle) noexcept;
  // Makes sure that the thread has a seat, if one is vacant, and returns whether it has.
  bool try_seat(occupant& thread) noexcept;
  // As `try_seat`, but without a seat the thread may run on any of the CPUs.
  void place(occupant& thread) noexcept;
  // Seats the calling thread, which is pinned to the first CPU, in place of whoever sits there.
  void take_first(occupant& caller) noexcept;
  void vacate(occupant& thread) noexcept;
  void bind(occupant& thread, int cpu) noexcept;

 private:
  void sit(occupant& thread, std::size_t seat) noexcept;

  std::vector<int> cpus_;
  std::vector<int> all_cpus_;
  std::vector<occupant*> holders_;
  std::size_t vacant_;
};

}  // namespace regatta::threads::detail
