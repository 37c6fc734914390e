#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/core/reactor.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/tasks/detail/fork_stack.hpp>
#include <regatta/tasks/detail/hazard_slot.hpp>
#include <regatta/tasks/detail/job.hpp>
#include <regatta/tasks/detail/run_queue.hpp>

namespace regatta::tasks::detail {

class pool;
class task_record;

using regatta::detail::balancer;
using regatta::detail::work_kinds;
namespace work = regatta::detail::work;

// One core's share of the scheduler: its forks, its jobs and its event loop. Unless a member says
// otherwise, only the worker's own thread calls it.
class alignas(cache_line) worker {
 public:
  struct statistics {
    std::uint64_t steals = 0;
    std::uint64_t retries = 0;
    std::uint64_t waits = 0;
    std::uint64_t scheduled_steps = 0;  // those that did not take the shortcut
    std::uint64_t resumptions = 0;      // of activities; the balancer counts them as steps too
  };

  worker(pool& home, std::uint32_t index);

  pool& home() const noexcept { return home_; }
  std::uint32_t index() const noexcept { return index_; }
  reactor& events() const noexcept { return events_; }
  hazard_slot& hazard() const noexcept { return *hazard_; }
  bool takes_shortcuts() const noexcept { return shortcut_; }
  slot* bottom() const noexcept { return forks_.bottom(); }
  std::size_t queued_tasks() const noexcept {
    return queue_.size(queue_kind::finish) + queue_.size(queue_kind::spawned);
  }

  // Runs jobs until the run is over.
  void run_jobs() noexcept;

  // These two help with other forks and `finish` children while they wait; `top` is a free slot.
  void await_branch(const slot& branch, slot* top) noexcept;
  void await_children(const std::atomic<std::size_t>& open, slot* top) noexcept;

  // Queues a task ahead of the others; the jobs of a list, in its order.
  void run_next(job& added) noexcept;
  void run_next(job_list& added) noexcept;
  // Queues a job behind the others.
  void run_later(job& added) noexcept {
    queue_.push_back(queue_kind::turns, added);
    announce(work::activity);
  }
  void run_later(job_list& added) noexcept;
  // Queues the jobs that one write has woken, here or where they are better off.
  void send_back(job_list& woken) noexcept;
  void retry_later(job& refused) noexcept;
  void announce(work_kinds kind) noexcept {
    if (signals_.is_armed(kind)) [[unlikely]] {
      balancer_.announce(index_, kind);
    }
  }

  // False if the running activity's turn is over.
  [[gnu::always_inline]] bool count_inline_step() noexcept {
    return signals_.progress.count_step();
  }
  void cut_turn_short() noexcept { signals_.progress.end_turn(); }
  void count_conflict() noexcept { signals_.progress.count_conflict(); }
  std::uint64_t inline_steps() const noexcept {
    return signals_.progress.steps() - counts.resumptions;
  }

  // Spawned tasks and activities keep the run alive between these two calls.
  void count_birth() noexcept { bump(births_); }
  void count_end() noexcept {
    bump(ends_);
    may_be_last_ = true;
  }

  // Queues a new activity. Those of an activity that accepts connections are `dealt` to all
  // workers.
  void adopt(activity_record& born, bool dealt) noexcept;

  task_record* current_task = nullptr;
  statistics counts;

 private:
  friend class pool;

  template <class Done>
  class thief;

  static void bump(std::atomic<std::uint64_t>& count) noexcept {
    count.store(count.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  }

  void send(job_list& jobs, worker& to) noexcept;
  bool take_mail(worker& from) noexcept;
  job* next_job() noexcept;
  void execute(job& next, slot* top) noexcept;
  void end_turn() noexcept;
  bool take_in(activity_record& arrived) noexcept;
  void bury(activity_record& ended) noexcept;
  activity<> note_endings();

  // In stealing.cpp.
  void find_work() noexcept;
  template <class Done>
  void help_until(Done done, slot* top, bool in_finish) noexcept;
  work_kinds offers(work_kinds wanted, bool exact) noexcept;
  bool offers_mail() const noexcept { return mail_.load() != nullptr && !seeking_.load(); }
  bool steal_jobs(worker& victim, queue_kind which) noexcept;
  void run_stolen(fork_stack::stolen_branch stolen, slot* top) noexcept;

  pool& home_;
  balancer& balancer_;
  regatta::detail::worker_signals& signals_;
  reactor& events_;
  const hazard_slot::handle hazard_;
  const std::uint32_t index_;
  const bool shortcut_;
  bool may_be_last_ = false;  // something has ended here since it last counted what is alive
  std::uint32_t nesting_ = 0;
  std::uint32_t next_dealt_ = 0;

  // An activity that ends here goes on in `epilogue_`, which sets the flag. The worker cannot ask
  // the activity itself: one that has only suspended may already run elsewhere.
  bool activity_ended_ = false;
  activity<> epilogue_ = note_endings();

  alignas(cache_line) run_queue queue_;

  // Written by this worker alone.
  alignas(cache_line) std::atomic<std::uint64_t> births_{0};
  std::atomic<std::uint64_t> ends_{0};

  // Jobs from other workers: a stack that they push on and that anyone may take whole. Thieves
  // leave it alone while this worker is `seeking_`, and so about to take it itself. All seq_cst, as
  // the balancer asks.
  alignas(cache_line) std::atomic<job*> mail_{nullptr};
  std::atomic<bool> seeking_{false};

  // The live activities that started here, so that a stopped run can destroy them.
  alignas(cache_line) spin_lock census_lock_;
  intrusive_list<census_entry> census_;

  fork_stack forks_;
};

}  // namespace regatta::tasks::detail
