#pragma once

// Before Boost, which defines `cpu_relax` as a macro.
#include <regatta/core/spin_lock.hpp>

#include <atomic>
#include <boost/fiber/condition_variable.hpp>
#include <boost/fiber/mutex.hpp>
#include <cstdint>
#include <functional>

#include <regatta/core/crew.hpp>
#include <regatta/core/roster.hpp>
#include <regatta/fiber/detail/runtime.hpp>

#include "stack_pool.hpp"
#include "work_stealing.hpp"

namespace regatta::fiber::detail {

// The record of one activity. Its fiber alone touches it, apart from `changed`, and from
// `engine::release_parked`, which reads it when every worker is asleep.
struct strand : roster_entry<strand> {
  explicit strand(engine& owner) noexcept : home(&owner) {}

  engine* home;
  boost::fibers::condition_variable_any changed;
  fiber_context* awaiting_event = nullptr;
  unsigned steps = 0;
};

// The threads, their schedulers and the fibers of one runtime.
//
// A run lasts until `unfinished_` is 0: it counts the first worker's call and the activities'
// fibers. Whoever takes it to 0 sets `over_` under `mutex_`, for which each thread's main fiber
// waits.
class engine {
 public:
  engine(const placement& where, const option_values& resolved);

  void run(branch_call root);
  void run_activities(const root_factory& make_root);
  std::vector<metric> metrics() const;

  void spawn(const root_factory& make_root);
  void stop() noexcept;
  bool stopped() const noexcept { return roster_.stopped(); }
  stack_pool::allocator fork_stacks() noexcept { return {&fork_stacks_}; }

 private:
  void run_workers(const std::function<void()>& first);
  void live(strand& self) noexcept;
  void finish_one();
  void release_parked() noexcept;

  stack_pool fork_stacks_;
  stack_pool activity_stacks_;
  crew crew_;
  team team_;
  fork_budget budget_;
  roster<strand> roster_;
  std::uint64_t forks_real_ = 0;
  std::uint64_t forks_inline_ = 0;

  std::atomic<std::size_t> unfinished_{0};
  std::atomic<bool> released_{false};
  boost::fibers::mutex mutex_;
  boost::fibers::condition_variable ended_;
  bool over_ = false;
};

}  // namespace regatta::fiber::detail
