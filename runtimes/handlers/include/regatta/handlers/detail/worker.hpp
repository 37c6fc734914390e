#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/ring_queue.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/handlers/detail/pool.hpp>
#include <regatta/handlers/settings.hpp>

namespace regatta::handlers::detail {

class private_queue;
class scheduler;
class worker;
struct call_record;
struct client_state;

// What a worker can run: a client, a handler, or a block that has had to wait. Whoever makes a job
// ready gives it up, and must not touch it afterwards.
struct job {
  void (*run)(job&, worker&) noexcept;
};

// One core's share of the scheduler. A job that becomes ready joins the queue of the worker that
// made it so, which keeps parties that talk to each other on one core.
//
// `lock_` guards `ready_` and publishes each job to whoever takes it out. Other workers read
// `ticks_` and `backlog_` as hints only. All else belongs to the worker's own thread.
class alignas(cache_line) worker {
 public:
  worker(scheduler& parent, std::size_t position, optimisations chosen);

  // Runs jobs until the run ends.
  void work() noexcept;
  // Runs the oldest ready job and those that it hands the core to; false if there is none.
  bool run_one() noexcept;

  // Queues a job. `push` also alerts a sleeping worker, which may come to take it.
  void push(job& ready) noexcept;
  void push_quietly(job& ready) noexcept;
  // Gives the core to `next` as soon as the running job returns, which it must be about to do.
  void hand_to(job& next) noexcept { next_ = &next; }

  // Counts one act of communication against the turn; false when the turn is over.
  [[gnu::always_inline]] bool tick() noexcept {
    const std::uint64_t now = ticks() + 1;
    ticks_.store(now, std::memory_order_relaxed);
    return now < turn_end_;
  }
  bool within_turn(std::uint64_t overtime = 0) const noexcept {
    return ticks() < turn_end_ + overtime;
  }
  void end_turn() noexcept { turn_end_ = 0; }

  [[gnu::always_inline]] std::uint64_t ticks() const noexcept {
    return ticks_.load(std::memory_order_relaxed);
  }
  std::size_t backlog() const noexcept { return backlog_.load(std::memory_order_relaxed); }
  bool has_ready() noexcept;
  // Moves the older half of the victim's jobs here; false if it had none.
  bool steal_from(worker& victim) noexcept;
  // Forgets its jobs and cached records, after a run that was cut short.
  void clear() noexcept;

  scheduler& owner;
  const std::size_t index;
  const optimisations opt;
  statistics counts;

 private:
  job* pop() noexcept;

  job* next_ = nullptr;
  std::uint64_t turn_end_ = 0;
  std::atomic<std::uint64_t> ticks_{0};
  std::atomic<std::size_t> backlog_{0};
  spin_lock lock_;
  ring_queue<job*> ready_;

 public:
  cache<private_queue> queues;
  cache<call_record> calls;
  cache<client_state> clients;
};

}  // namespace regatta::handlers::detail
