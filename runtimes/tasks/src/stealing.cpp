// A worker without work of its own: what it steals, and what it runs while it waits in a join.
#include <utility>

#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {
namespace {

// A waiting worker runs stolen work on top of its own frames, at most this many times over.
constexpr std::uint32_t deepest_nesting = 48;

}  // namespace

// The worker as the balancer sees it. Stolen jobs go into the worker's queue, and a stolen branch
// stays here until the search is over. Children of `finish` blocks count as forks.
template <class Done>
class worker::thief final : public regatta::detail::thief {
 public:
  thief(worker& self, Done is_done) noexcept : self_(self), is_done_(is_done) {}

  // Returns whether it stole anything.
  bool seek(work_kinds takes) { return self_.balancer_.seek(self_.index_, *this, takes) != 0; }
  void run_branch(slot* top) noexcept {
    if (branch_.code != nullptr) self_.run_stolen(std::exchange(branch_, {}), top);
  }

 private:
  bool done() noexcept override { return is_done_(); }
  void all_stuck() noexcept override { self_.home_.on_standstill(); }

  work_kinds offers(std::size_t victim, work_kinds wanted, bool exact) noexcept override {
    return self_.home_.worker_at(victim).offers(wanted, exact);
  }

  work_kinds steal(std::size_t index, work_kinds offered) noexcept override {
    worker& victim = self_.home_.worker_at(index);
    if ((offered & work::task) != 0 && self_.steal_jobs(victim, queue_kind::spawned)) {
      return work::task;
    }
    if ((offered & work::fork) != 0) {
      if (self_.steal_jobs(victim, queue_kind::finish)) return work::fork;
      branch_ = victim.forks_.steal();
      if (branch_.code != nullptr) return work::fork;
    }
    const bool took_activities =
        (offered & work::activity) != 0 && (self_.steal_jobs(victim, queue_kind::turns) ||
                                            (victim.offers_mail() && self_.take_mail(victim)));
    return took_activities ? work::activity : 0;
  }

  worker& self_;
  Done is_done_;
  fork_stack::stolen_branch branch_;
};

work_kinds worker::offers(work_kinds wanted, bool exact) noexcept {
  if (exact) queue_.synchronise();
  work_kinds found = 0;
  if ((wanted & work::fork) != 0 && (queue_.size(queue_kind::finish) != 0 || forks_.has_branch())) {
    found |= work::fork;
  }
  if ((wanted & work::task) != 0 && queue_.size(queue_kind::spawned) != 0) found |= work::task;
  if ((wanted & work::activity) != 0 && (queue_.size(queue_kind::turns) != 0 || offers_mail())) {
    found |= work::activity;
  }
  return found;
}

bool worker::steal_jobs(worker& victim, queue_kind which) noexcept {
  job_list stolen;
  victim.queue_.steal(which, stolen);
  if (stolen.empty()) return false;
  ++counts.steals;
  if (which != queue_kind::turns) {
    victim.forks_.reconsider_wants();
    run_next(stolen);
  }
  run_later(stolen);
  return true;
}

void worker::run_stolen(fork_stack::stolen_branch stolen, slot* top) noexcept {
  ++counts.steals;
  const std::uint32_t victim = fork_stack::of(stolen.branch).owner().index_;
  task_record* const interrupted = std::exchange(current_task, nullptr);
  stolen.code(*stolen.branch, top);
  current_task = interrupted;
  stolen.branch->status.store(slot::theft::finished);
  balancer_.wake(victim);
}

// A `finish` block must run its own children however deep it is. It counts as a level of nesting
// only once it has run out of them: until then it is the program's own recursion.
template <class Done>
void worker::help_until(Done done, slot* top, bool in_finish) noexcept {
  const std::uint32_t outer_nesting = nesting_;
  const bool may_steal = outer_nesting < deepest_nesting;
  if (!in_finish) ++nesting_;
  const bool may_run_children = may_steal || in_finish;
  thief searcher(*this, done);
  while (!done()) {
    if (job* const child = may_run_children ? queue_.pop(queue_kind::finish) : nullptr) {
      execute(*child, top);
      continue;
    }
    nesting_ = outer_nesting + 1;
    searcher.seek(may_steal ? work::fork : 0);
    searcher.run_branch(top);
  }
  nesting_ = outer_nesting;
}

void worker::await_branch(const slot& branch, slot* top) noexcept {
  help_until([&] { return branch.status.load() == slot::theft::finished; }, top, false);
}

void worker::await_children(const std::atomic<std::size_t>& open, slot* top) noexcept {
  help_until([&] { return open.load() == 0; }, top, true);
}

void worker::find_work() noexcept {
  const auto called = [this] {
    return balancer_.stopped() || queue_.size(queue_kind::turns) != 0 || mail_.load() != nullptr;
  };
  if (std::exchange(may_be_last_, false)) {
    ends_.fetch_add(0);  // a full fence: of two workers that end the last two, one sees both ends
    if (home_.alive() == 0) return balancer_.stop();
  }
  const bool was_called = called();
  thief searcher(*this, called);
  seeking_.store(true, std::memory_order_relaxed);
  const bool stole = searcher.seek(work::any);
  seeking_.store(false);
  if (mail_.load() != nullptr) take_mail(*this);
  // Thieves pass over a parked worker, so they may have missed what its reactor made ready.
  if (queue_.size(queue_kind::turns) > 1) announce(work::activity);
  searcher.run_branch(bottom());
  // A worker that always finds a little more work never uses up its budget, and never parks.
  if ((stole || was_called) && events_.pending() != 0) events_.poll();
}

}  // namespace regatta::tasks::detail
