// What the templates of `fiber` need from its compiled part. Boost's headers stay out of sight.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/core/locked_step.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::fiber::detail {

class engine;
struct strand;

// Counts the forks that have a fiber and are not yet joined. It guards no data, so it is relaxed.
struct alignas(cache_line) fork_budget {
  bool try_take() noexcept {
    std::int64_t now = left.load(std::memory_order_relaxed);
    return now > 0 && left.compare_exchange_strong(now, now - 1, std::memory_order_relaxed);
  }
  void give_back() noexcept { left.fetch_add(1, std::memory_order_relaxed); }

  std::atomic<std::int64_t> left{0};
};

// The state of one fiber of tier 1, on its own stack. A join adds the child's counts to it.
struct branch {
  engine* home;
  fork_budget* budget;
  std::uint64_t forks_real = 0;
  std::uint64_t forks_inline = 0;
};

// A borrowed function that does not throw.
class branch_call {
 public:
  template <class F>
  explicit branch_call(F* f) noexcept
      : closure_(f), run_([](void* closure, branch& on) { (*static_cast<F*>(closure))(on); }) {}

  void operator()(branch& on) const noexcept { run_(closure_, on); }

 private:
  void* closure_;
  void (*run_)(void*, branch&);
};

// Runs `forked` on a new fiber and `inlined` on this one, joins, and gives the budget its fork
// back.
void fork_fiber(branch& parent, branch_call inlined, branch_call forked);

// The fiber mutex of a shared object, and under it the activities whose guards read the object.
class monitor {
 public:
  monitor();
  ~monitor();

  struct parts;
  parts* operator->() const noexcept { return parts_.get(); }

 private:
  std::unique_ptr<parts> parts_;
};

using claims = std::span<const claim<monitor>>;
using root_factory = std::function<activity<>(strand&)>;

// These run on the activity's fiber and block it. False means that the run has stopped: no lock is
// held then, and the activity must suspend for good.
void lock(claims objects);
bool await_change(strand& self, claims objects);  // with the locks held
bool commit(strand& self, claims objects);        // wakes waiters, and unlocks
bool await_completion(strand& self, io_operation& operation);
bool yield(strand& self);

void spawn(strand& parent, const root_factory& make_root);
void stop(strand& self) noexcept;

// Owns the engine.
class runtime {
 public:
  runtime(const placement& where, const option_values& resolved);
  ~runtime();

  void run(branch_call root);
  void run_activities(const root_factory& make_root);
  std::vector<metric> metrics() const;

 private:
  std::unique_ptr<engine> engine_;
};

}  // namespace regatta::fiber::detail
