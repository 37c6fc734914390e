#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>

#include <regatta/core/biased_lock.hpp>
#include <regatta/core/detail/balancer.hpp>
#include <regatta/core/ring_queue.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/handlers/detail/hazard_slot.hpp>
#include <regatta/handlers/detail/pool.hpp>
#include <regatta/handlers/detail/work_tally.hpp>
#include <regatta/handlers/settings.hpp>

namespace regatta::handlers::detail {

using regatta::detail::work_kinds;
namespace work = regatta::detail::work;

class private_queue;
class scheduler;
class worker;
struct call_record;
struct client_state;

// What a worker can run: a client, a handler, or a block that has had to wait. Whoever makes a job
// ready gives it up, and must not touch it afterwards. To the balancer every job is an activity.
struct job {
  void (*run)(job&, worker&) noexcept;
};

// One core's share of the scheduler. A job that becomes ready joins the queue of the worker that
// made it so, which keeps parties that talk to each other on one core.
//
// `lock_` guards `ready_` and the writes of `backlog_` and `tally.busy`, and publishes each job to
// a thief. The hazard slot, the tally and the pools state their own rules. All else belongs to the
// worker's thread.
class alignas(cache_line) worker final : regatta::detail::thief {
 public:
  worker(scheduler& parent, std::size_t position, const settings& chosen);

  // Runs jobs until the run ends.
  void run_jobs() noexcept;
  // Runs the job, and those that it hands the core to.
  void run(job& first) noexcept;

  // Queues a job, and announces it to idle workers.
  void push(job& ready) noexcept;
  // Queues the job that is giving up the core. It is announced only if it must wait for others.
  void requeue(job& yielding) noexcept;
  // Queues a client whose timer or socket this worker's reactor has completed.
  void resume_after_io(job& client) noexcept;
  // Ends the turn, and runs the block before any queued job; nobody can steal it meanwhile. Its
  // reservations hold other clients up, who would each hold up more if it waited in the run queue.
  void run_soon(job& synced_query) noexcept;
  // Gives the core to `next` as soon as the running job returns, which it must be about to do.
  void hand_to(job& next) noexcept { next_ = &next; }

  // Both count progress for the balancer, and return false when the turn is over. The first is for
  // a query that completed without a private queue. The second is for any other completed block, a
  // call, a sync inside a block, a yield or a completed I/O operation.
  [[gnu::always_inline]] bool count_immediate_query() noexcept {
    return signals_.progress.count_step();
  }
  [[gnu::always_inline]] bool count_progress() noexcept {
    ++other_progress_;
    return signals_.progress.count_step();
  }
  // Each is a step that took the shortcut and elided a sync, and is not included in `counts`.
  std::uint64_t immediate_queries() const noexcept {
    return signals_.progress.steps() - other_progress_;
  }
  void count_conflict() noexcept { signals_.progress.count_conflict(); }
  bool within_turn() const noexcept { return signals_.progress.within_turn(); }
  void end_turn() noexcept { signals_.progress.end_turn(); }
  // Whether a handler may give the core straight to the client that it has synced with.
  bool allows_handoff() noexcept;

  // Forgets its jobs and destroys its records, after a run that was cut short.
  void clear() noexcept;

  scheduler& owner;
  const std::size_t index;
  const optimisations opt;
  // The two halves of the shortcut: a query takes an idle or biased handler and runs at once, and
  // whoever has a handler's turn runs a query that has had to wait.
  const bool takes_idle_handlers;
  const bool runs_queries_in_place;
  statistics counts;
  hazard_slot hazard;

 private:
  // The most jobs that move between two workers at a time.
  static constexpr std::size_t largest_batch = 512;

  bool done() noexcept override;
  work_kinds offers(std::size_t victim, work_kinds wanted, bool exact) noexcept override;
  work_kinds steal(std::size_t victim, work_kinds offered) noexcept override;
  void all_stuck() noexcept override;

  std::size_t backlog() const noexcept { return backlog_.load(std::memory_order_relaxed); }
  void announce() noexcept;
  void enqueue(job& ready) noexcept;
  job* pop() noexcept;
  void serve_queue();
  void next_turn();
  bool become_idle() noexcept;
  void become_busy() noexcept;
  void pass_jobs_to(worker& refuge) noexcept;
  std::span<job*> remove_oldest(std::span<job*> room) noexcept;
  bool add_batch(std::span<job*> jobs) noexcept;

  regatta::detail::worker_signals& signals_;
  job* next_ = nullptr;
  std::uint64_t other_progress_ = 0;
  unsigned jobs_until_poll_ = 0;
  unsigned late_handoffs_ = 0;     // since the turn ended
  std::size_t resumed_by_io_ = 0;  // so many of the next jobs run here, even if it is not admitted
  ring_queue<job*> soon_;

  alignas(cache_line) std::atomic<std::size_t> backlog_{0};
  biased_lock lock_;
  ring_queue<job*> ready_;

 public:
  work_tally tally;
  pool<private_queue> queues;
  pool<call_record> calls;
  pool<client_state> clients;
};

}  // namespace regatta::handlers::detail
