// What a runtime tells the balancer about one of its workers.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/spin_lock.hpp>

namespace regatta::detail {

// A set of the kinds of work that another worker could take.
using work_kinds = std::uint8_t;

namespace work {
inline constexpr work_kinds fork = 1;      // any idle worker takes it, even inside a join
inline constexpr work_kinds task = 2;      // any idle worker takes it, but not inside a join
inline constexpr work_kinds activity = 4;  // the same, if the balancer `admits` that worker
inline constexpr work_kinds any = fork | task | activity;
}  // namespace work

// A worker that has run out of work. `balancer::seek` calls these on that worker's thread.
class thief {
 public:
  // Whether to stop seeking: it has work of its own, its join is complete, or the run is over.
  // Whoever makes this true from another thread does so with seq_cst, and then calls `wake`.
  virtual bool done() noexcept = 0;

  // Which of the `wanted` kinds the victim has. Unless `exact` it is a hint, and should only read.
  // If `exact`, and the balancer has `fence::atomic`, it must be ordered with the victim's calls of
  // `announce`: by seq_cst accesses on both sides, or by the lock under which work is queued.
  // Inside a join, a worker also asks about itself.
  virtual work_kinds offers(std::size_t victim, work_kinds wanted, bool exact) noexcept = 0;

  // Takes work of one of the `offered` kinds, and returns that kind, or 0. It does not run it.
  virtual work_kinds steal(std::size_t victim, work_kinds offered) noexcept = 0;

  // Every worker is parked for good: no join, timer or socket is pending. Called on one of them.
  virtual void all_stuck() noexcept = 0;

 protected:
  ~thief() = default;
};

// What one worker has got done. That worker alone counts; the balancer reads the counts, and may
// end the turn. They order nothing, so all accesses are relaxed.
class alignas(cache_line) progress_counter {
 public:
  // Counts a completed step. False if the turn is over: then the activity yields, and the worker
  // calls `balancer::checkpoint`.
  [[gnu::always_inline]] bool count_step() noexcept {
    const std::uint64_t now = steps() + 1;
    steps_.store(now, std::memory_order_relaxed);
    return now < turn_end_.load(std::memory_order_relaxed);
  }
  bool within_turn() const noexcept { return steps() < turn_end_.load(std::memory_order_relaxed); }
  void start_turn(std::uint64_t length) noexcept {
    turn_end_.store(steps() + length, std::memory_order_relaxed);
  }
  void end_turn() noexcept { turn_end_.store(0, std::memory_order_relaxed); }

  // A step has had to wait for, or be repeated because of, one on another worker. A rise in these
  // prompts a trial; it decides nothing.
  void count_conflict() noexcept { conflicts_.store(conflicts() + 1, std::memory_order_relaxed); }

  [[gnu::always_inline]] std::uint64_t steps() const noexcept {
    return steps_.load(std::memory_order_relaxed);
  }
  std::uint64_t conflicts() const noexcept { return conflicts_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> steps_{0};
  std::atomic<std::uint64_t> turn_end_{0};
  std::atomic<std::uint64_t> conflicts_{0};
};

}  // namespace regatta::detail
