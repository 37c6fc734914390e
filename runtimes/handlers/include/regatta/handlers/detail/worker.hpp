#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/biased_lock.hpp>
#include <regatta/core/ring_queue.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/handlers/detail/desk.hpp>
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
// `lock_` guards `ready_` and the writes of `backlog_`, and publishes each job to a thief. Other
// workers read `ticks_` as a hint only. Apart from the desk, all else belongs to the worker's
// thread.
class alignas(cache_line) worker {
 public:
  worker(scheduler& parent, std::size_t position, const settings& chosen);

  // Runs jobs until the run ends.
  void work() noexcept;
  // Gives a turn to the job, and to those that it hands the core to.
  void run(job& first) noexcept;

  // Queues a job. `push` also alerts a sleeping worker, which may come to take it.
  void push(job& ready) noexcept;
  void push_quietly(job& ready) noexcept;
  // Queues a client whose turn is over: here, or on the worker that it keeps running into.
  void requeue(job& client) noexcept;
  // A reservation has come right behind one from `rival`, at a busy handler.
  void note_crossing(worker& rival) noexcept;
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
  // Exact for a sleeper that has executed the heavy fence, if there is one.
  bool has_ready() noexcept {
    lock_.synchronise();
    return backlog() != 0;
  }
  // Moves the older half of the victim's jobs here; false if it had none.
  bool steal_from(worker& victim) noexcept;
  // Forgets its jobs and cached records, after a run that was cut short.
  void clear() noexcept;

  scheduler& owner;
  const std::size_t index;
  const optimisations opt;
  statistics counts;
  desk own_desk;

 private:
  // The crossings of one turn with workers of a lower index.
  struct rivalry {
    unsigned crossings = 0;
    worker* rival = nullptr;
    clock::time_point since;
    std::uint64_t ticks_then = 0;
  };

  job* pop() noexcept;
  bool adopt(job& client) noexcept;

  job* next_ = nullptr;
  std::uint64_t turn_end_ = 0;
  std::atomic<std::uint64_t> ticks_{0};
  std::atomic<std::size_t> backlog_{0};
  rivalry rivalry_;
  biased_lock lock_;
  ring_queue<job*> ready_;

 public:
  cache<private_queue> queues;
  cache<call_record> calls;
  cache<client_state> clients;
};

}  // namespace regatta::handlers::detail
