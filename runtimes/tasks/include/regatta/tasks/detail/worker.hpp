#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/core/reactor.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/tasks/detail/fork_stack.hpp>
#include <regatta/tasks/detail/job.hpp>
#include <regatta/tasks/detail/run_queue.hpp>
#include <regatta/tasks/detail/seat.hpp>

namespace regatta::tasks::detail {

class pool;
class task_record;

// One core's share of the scheduler: its forks, its jobs and its event loop. Unless a member says
// otherwise, only the worker's own thread calls it.
class alignas(cache_line) worker {
 public:
  struct statistics {
    std::uint64_t steals = 0;
    std::uint64_t retries = 0;
    std::uint64_t waits = 0;
    std::uint64_t sleeps = 0;
  };

  worker(pool& home, std::uint32_t index);

  pool& home() const noexcept { return home_; }
  std::uint32_t index() const noexcept { return index_; }
  reactor& events() const noexcept { return events_; }
  seat& own_seat() const noexcept { return *seat_; }
  slot* bottom() const noexcept { return forks_.bottom(); }
  std::size_t queued_tasks() const noexcept {
    return queue_.size(lane::finish) + queue_.size(lane::spawned);
  }

  // Runs jobs until the run is over.
  void work() noexcept;

  // These two help with other forks and `finish` children while they wait; `top` is a free slot.
  void await_branch(const slot& branch, slot* top, worker& thief) noexcept;
  void await_children(const std::atomic<std::size_t>& open, slot* top) noexcept;

  // Queues a task ahead of the others; the jobs of a list, in its order.
  void run_next(job& added) noexcept;
  void run_next(job_list& added) noexcept;
  // Queues a job behind the others.
  void run_later(job& added) noexcept {
    queue_.push_back(lane::turns, added);
    offer_jobs();
  }
  void retry_later(job& refused) noexcept;
  // Any worker may call this one.
  void send(job& added) noexcept;

  // Counts a step; false if the running activity's turn is over.
  [[gnu::always_inline]] bool beat() noexcept {
    const std::uint32_t count = pulse_.load(std::memory_order_relaxed) + 1;
    pulse_.store(count, std::memory_order_relaxed);
    return count % steps_per_turn != 0;
  }

  // Spawned tasks and activities keep the run alive between these two calls.
  void count_birth() noexcept { bump(births_); }
  void count_end() noexcept { bump(ends_); }

  // Queues a new activity. Those of an activity that accepts connections are `dealt` to all
  // workers.
  void adopt(activity_record& born, bool dealt) noexcept;

  task_record* current_task = nullptr;
  statistics counts;

 private:
  friend class pool;

  static constexpr std::uint32_t steps_per_turn = 256;

  // What this worker last saw of another's pulse.
  struct sighting {
    std::uint32_t pulse = 0;
    clock::time_point when;
  };
  enum class survey : std::uint8_t { stole, quiet, active, chatty };

  static void bump(std::atomic<std::uint64_t>& count) noexcept {
    count.store(count.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  }

  void offer_jobs() noexcept {
    if (dozers_.load() != 0) [[unlikely]] {
      rouse_dozer();
    }
  }
  void rouse_dozer() noexcept;
  bool take_mail(worker& from) noexcept;
  job* next_job() noexcept;
  void execute(job& next, slot* top) noexcept;
  bool take_in(activity_record& arrived) noexcept;
  void bury(activity_record& ended) noexcept;
  activity<> note_endings();

  // In idling.cpp.
  template <class Done>
  void help_until(Done done, slot* top, worker* thief) noexcept;
  void find_work() noexcept;
  survey look_around(clock::time_point now) noexcept;
  void reset_sightings() noexcept;
  void doze() noexcept;
  bool steal_branch(worker& victim, slot* top) noexcept;
  bool steal_jobs(worker& victim, lane which) noexcept;
  bool offers_nested_work() const noexcept;
  bool offers_work() const noexcept;
  worker& neighbour(std::size_t distance) const noexcept;

  pool& home_;
  reactor& events_;
  const seat::handle seat_;
  const std::atomic<std::uint32_t>& dozers_;
  const std::uint32_t index_;
  std::uint32_t nesting_ = 0;
  std::uint32_t next_dealt_ = 0;

  // An activity that ends here goes on in `epilogue_`, which sets the flag. The worker cannot ask
  // the activity itself: one that has only suspended may already run elsewhere.
  bool activity_ended_ = false;
  activity<> epilogue_ = note_endings();

  // Written by this worker alone. The pulse counts steps and jobs; thieves read it as a hint.
  std::atomic<std::uint32_t> pulse_{0};
  std::atomic<std::uint64_t> births_{0};
  std::atomic<std::uint64_t> ends_{0};
  run_queue queue_;

  std::vector<sighting> sightings_;
  clock::duration probe_interval_ = {};
  std::uint64_t retries_when_idle_ = 0;

  // Jobs from other workers: a stack that they push on and that anyone may take whole. All seq_cst,
  // as the parking lot asks.
  alignas(cache_line) std::atomic<job*> mail_{nullptr};
  std::atomic<bool> dozing_{false};

  // The live activities that started here, so that a stopped run can destroy them.
  spin_lock census_lock_;
  intrusive_list<census_entry> census_;

  fork_stack forks_;
};

}  // namespace regatta::tasks::detail
