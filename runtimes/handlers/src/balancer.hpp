#pragma once

#include <cstdint>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/handlers/detail/worker.hpp>

namespace regatta::handlers::detail {

// What a worker does when it has no job: it watches the others, and takes work from one that
// computes. It leaves alone one whose ticks show that it mostly communicates, since every message
// would then cross between cores.
//
// Busy talkers may still form separate groups, so now and then it takes some on trial. If they
// talk to those left behind, they drift back together, and the next trial comes twice as late.
class balancer {
 public:
  explicit balancer(worker& place);

  // Returns when the worker has a job, or the run is ending.
  void find_work() noexcept;

 private:
  enum class finding : std::uint8_t { stole, busy, quiet };

  bool done_waiting() const noexcept;
  void note_ticks() noexcept;
  void wait(clock::time_point from, clock::duration nap) noexcept;
  finding look_around(clock::duration watched, clock::duration idle) noexcept;

  worker& place_;
  std::vector<std::uint64_t> ticks_;  // of each worker, when the watch began
  clock::duration patience_;          // how long to be idle before a trial
};

}  // namespace regatta::handlers::detail
