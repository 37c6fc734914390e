#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/core/reactor.hpp>
#include <regatta/stm/context.hpp>
#include <regatta/stm/detail/event_list.hpp>
#include <regatta/stm/detail/worker_face.hpp>
#include <regatta/stm/transaction.hpp>

#include "scheduler.hpp"

namespace regatta::stm::detail {

// One of the event loops. During a run only its own thread calls it, except for `wake`.
class worker : public worker_face {
 public:
  worker(scheduler& home, std::size_t index, const settings& chosen);

  // Runs `first`, if there is one, and then other events until the run ends.
  void serve(event* first) noexcept;

  void post(event& ready) noexcept;
  void post(event_list& ready) noexcept;
  void await(event& running, io_operation& operation);
  void fork(fork_event& second) noexcept;
  bool withdraw_or_join(fork_event& second) noexcept;
  void wake() noexcept { home_.lot.wake(index_); }
  scheduler& home() const noexcept { return home_; }

  // Between runs.
  void hand_in(event_list& leftovers) noexcept;
  void add_counts(statistics& total) const noexcept;

 private:
  // The flag that ends a wait for a fork; null for the worker's outermost loop.
  using goal = const std::atomic<bool>*;

  bool reached(goal done) const noexcept {
    return home_.stopping() || (done != nullptr && done->load());
  }

  void work_until(goal done) noexcept;
  void execute(event& next) noexcept;
  void look_around();
  event* search(goal done);
  event* keep_watch(goal done, bool spins);
  void rest(goal done, bool others_busy);
  event* steal() noexcept;
  bool take_marks() noexcept;
  void queue_arrivals() noexcept;

  scheduler& home_;
  const std::size_t index_;
  event_queue& queue_;
  reactor& reactor_;
  event_list awaiting_;               // their operations are pending on `reactor_`
  event_list arrivals_;               // their operations have just completed
  std::vector<std::uint64_t> marks_;  // the tail of each queue when it was last looked at
  unsigned executed_ = 0;
  std::uint64_t aborts_when_idle_ = 0;
  clock::time_point shy_until_;
  std::uint64_t steals_ = 0;
  std::uint64_t forks_real_ = 0;
  transaction transaction_;
};

}  // namespace regatta::stm::detail
