#pragma once

#include <cstddef>

#include <regatta/core/detail/thief.hpp>
#include <regatta/fair/scheduler.hpp>

namespace regatta::fair::detail {

using regatta::detail::work_kinds;
namespace work = regatta::detail::work;

// What gives the schedulers of a cluster threads during one run: forks, activities or a user's
// policy. A call that names a `worker` comes from that worker, between instants.
class work_source {
 public:
  // Whether the worker has something to do although its scheduler is idle. Whoever makes this true
  // from another thread does so with seq_cst, and then wakes that worker.
  virtual bool has_work(std::size_t /*worker*/) noexcept { return false; }
  // Runs an instant, or prepares one.
  virtual void react(std::size_t /*worker*/, scheduler& own) { own.react(); }
  // The worker is about to steal or park.
  virtual void ran_out(std::size_t /*worker*/) noexcept {}

  // False if threads reach a scheduler only by its mail, so that the next two give nothing.
  virtual bool is_stolen_from() const noexcept { return true; }
  // These two are those of the balancer's `thief`. `react` follows a stolen fork in any case.
  virtual work_kinds offers(std::size_t /*victim*/, work_kinds /*wanted*/,
                            bool /*exact*/) noexcept {
    return 0;
  }
  virtual work_kinds steal(std::size_t /*worker*/, std::size_t /*victim*/) noexcept { return 0; }

  // Once no worker runs: the threads that have not ended and are linked to no scheduler.
  virtual std::size_t detached_threads() const noexcept { return 0; }

 protected:
  ~work_source() = default;
};

}  // namespace regatta::fair::detail
