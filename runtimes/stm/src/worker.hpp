#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/core/detail/balancer.hpp>
#include <regatta/core/reactor.hpp>
#include <regatta/stm/context.hpp>
#include <regatta/stm/detail/event_list.hpp>
#include <regatta/stm/detail/worker_state.hpp>
#include <regatta/stm/transaction.hpp>

#include "scheduler.hpp"

namespace regatta::stm::detail {

// One of the event loops. During a run only its own thread calls it, except for `wake`.
//
// Whoever queues an event announces it, and looks at that queue again before it goes idle. If the
// balancer does not admit it by then, it passes the events on and wakes their new worker. So no
// event is left in the queue of a parked worker.
class worker final : public worker_state, private regatta::detail::thief {
 public:
  worker(scheduler& home, std::size_t index, const settings& chosen);

  // Runs `first`, if there is one, and then other events until the run ends.
  void serve(event* first) noexcept;

  // For new events.
  void post(event& posted) noexcept;
  void post(event_list& posted) noexcept;
  // For those that have been posted before.
  void enqueue(event& ready) noexcept;
  void enqueue(event_list& ready) noexcept;
  void await(event& running, io_operation& operation);
  void fork(fork_event& second) noexcept;
  bool withdraw_or_join(fork_event& second) noexcept;
  // For an activity whose parked step is over.
  void wake_followers(event& leader) noexcept;
  void wake() noexcept { balancer_.wake(index_); }
  scheduler& home() const noexcept { return home_; }

  // Between runs.
  void collect_leftovers(event_list& leftovers) noexcept;
  void add_counts(statistics& total) const noexcept;

 private:
  // A join runs its worker's events at any width, since the fork may be waiting for one of them.
  bool admitted() const noexcept { return balancer_.admits(index_) || joining_ != nullptr; }
  bool finished() const noexcept {
    return joining_ != nullptr ? joining_->done.load() : balancer_.stopped();
  }

  void run_events() noexcept;
  event* take_next() noexcept;
  void execute(event& next) noexcept;
  void pass_events_on() noexcept;
  void hand_over(std::size_t receiver, event_list& ready) noexcept;
  void poll_and_inspect() noexcept;

  // In stealing.cpp.
  void seek() noexcept;
  void relieve_blocked_worker() noexcept;
  bool done() noexcept override;
  work_kinds offers(std::size_t victim, work_kinds wanted, bool exact) noexcept override;
  work_kinds steal(std::size_t victim, work_kinds offered) noexcept override;
  void all_stuck() noexcept override { home_.stop_stuck(); }

  scheduler& home_;
  regatta::detail::balancer& balancer_;
  const regatta::detail::worker_signals& signals_;
  const std::size_t index_;
  const int fork_setting_;
  const bool common_queue_;
  event_queue& queue_;
  reactor& reactor_;
  event_tally& tally_;

  const fork_event* joining_ = nullptr;  // the fork that the innermost join waits for
  const worker* forker_ = nullptr;       // whose fork it is running, outside any join inside that
  event* next_ = nullptr;                // runs before the queue, and no thief sees it
  fork_event* stolen_fork_ = nullptr;    // from `steal` until `seek` runs it
  event_list stolen_;                    // likewise
  event_list awaiting_;                  // their operations are pending on `reactor_`
  event_list io_completed_;              // their operations have just completed

  bool has_finished_event_ = false;  // since it last looked whether any is left
  unsigned executed_ = 0;
  std::size_t inspected_ = 0;  // which of its victims `relieve_blocked_worker` looked at last
  std::uint32_t inspected_pops_ = 0;  // and the pops of that one's queue then
  std::uint64_t steals_ = 0;
  std::uint64_t forks_real_ = 0;
  transaction transaction_;
};

}  // namespace regatta::stm::detail
