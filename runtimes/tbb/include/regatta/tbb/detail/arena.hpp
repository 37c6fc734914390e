#pragma once

#include <functional>
#include <memory>

#include <regatta/core/placement.hpp>

namespace regatta::tbb::detail {

// A task arena with exactly the workers of a placement: the caller of `execute` in the first slot,
// and one of oneTBB's threads in each of the others, pinned to the slot's CPU.
class arena {
 public:
  // Returns when the threads have started. Throws if there is no worker or a CPU is not allowed.
  explicit arena(const placement& where);
  ~arena();

  void execute(const std::function<void()>& work);

 private:
  class state;

  std::unique_ptr<state> state_;
};

}  // namespace regatta::tbb::detail
