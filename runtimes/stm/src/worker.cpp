#include "worker.hpp"

#include <exception>
#include <utility>

namespace regatta::stm::detail {
namespace {

constexpr unsigned events_per_poll = 64;
constexpr unsigned events_per_inspection = 1024;

}  // namespace

worker::worker(scheduler& home, std::size_t index, const settings& chosen)
    : home_(home),
      balancer_(home.balancer),
      signals_(balancer_.signals_of(index)),
      index_(index),
      fork_setting_(chosen.forks),
      common_queue_(chosen.queue == queue_kind::fifo),
      queue_(common_queue_ && index != 0 ? *home.queues[0] : own_queue),
      reactor_(balancer_.reactor_of(index)),
      tally_(home.tallies[index]),
      transaction_(*this, index, home.peers, chosen.sets) {
  home.queues[index] = &queue_;
  forks.reset(fork_setting_);
  current = &transaction_;
  progress = &balancer_.signals_of(index).progress;
}

void worker::serve(event* first) noexcept {
  if (first != nullptr) {
    tally_.count_posted(1);
    execute(*first);
  } else {
    seek();
  }
  run_events();
  reactor_.reset();
}

void worker::post(event& posted) noexcept {
  tally_.count_posted(1);
  enqueue(posted);
}

void worker::post(event_list& posted) noexcept {
  tally_.count_posted(posted.size());
  enqueue(posted);
}

// The events of a stolen fork go to its forker, which would otherwise sleep through them in its
// join.
void worker::enqueue(event& ready) noexcept {
  if (forker_ != nullptr) [[unlikely]] {
    event_list only;
    only.push(ready);
    return hand_over(forker_->index_, only);
  }
  queue_.push(ready);
  balancer_.announce(signals_, index_, work::activity);
}

void worker::enqueue(event_list& ready) noexcept {
  if (ready.empty()) return;
  if (forker_ != nullptr) return hand_over(forker_->index_, ready);
  queue_.push(ready);
  balancer_.announce(signals_, index_, work::activity);
}

void worker::await(event& running, io_operation& operation) {
  record_of(running).owner = this;
  operation.waiter = &running;
  operation.complete = [](io_operation& done) noexcept {
    event& waiter = *static_cast<event*>(done.waiter);
    worker& self = *record_of(waiter).owner;
    self.awaiting_.remove(waiter);
    self.io_completed_.push(waiter);
    self.progress->count_step();
  };
  reactor_.start(operation);
  awaiting_.push(running);
}

void worker::fork(fork_event& second) noexcept {
  ++forks_real_;
  queue_.push_fork(second);
  balancer_.announce(signals_, index_, work::fork);
}

bool worker::withdraw_or_join(fork_event& second) noexcept {
  if (second.done.load()) return false;
  if (queue_.withdraw(second)) return true;
  const fork_event* const outer = std::exchange(joining_, &second);
  const worker* const forker = std::exchange(forker_, nullptr);
  run_events();
  forker_ = forker;
  joining_ = outer;
  // The caller may run for long, so thieves must see all that is ready.
  if (next_ != nullptr) enqueue(*std::exchange(next_, nullptr));
  enqueue(io_completed_);
  return false;
}

// Several followers go back to the workers on which they parked, whose caches hold their frames.
void worker::wake_followers(event& leader) noexcept {
  event_list woken;
  home_.waiters.wake_followers(leader, woken);
  if (woken.size() == 1 || common_queue_ || balancer_.width() == 1) return enqueue(woken);
  while (!woken.empty()) {
    const worker* const last = record_of(woken.front()).owner;
    event_list theirs;
    for (std::size_t n = woken.size(); n != 0; --n) {
      event& each = woken.pop();
      (record_of(each).owner == last ? theirs : woken).push(each);
    }
    const bool sends = last != this && balancer_.admits(last->index_);
    sends ? hand_over(last->index_, theirs) : enqueue(theirs);
  }
}

// After a stop no event starts, but a join goes on: its fork lives on this stack.
void worker::run_events() noexcept {
  while (!finished()) {
    if (event* next = balancer_.stopped() ? nullptr : take_next()) {
      execute(*next);
    } else {
      seek();
    }
    if (!progress->within_turn()) balancer_.checkpoint(index_);
    if (++executed_ % events_per_poll == 0) poll_and_inspect();
  }
}

// An event that the worker's own reactor woke runs here even if the worker is not admitted: its
// next operation is likely to be on the same socket.
event* worker::take_next() noexcept {
  if (next_ != nullptr) return std::exchange(next_, nullptr);
  if (!admitted()) [[unlikely]] {
    pass_events_on();
    return io_completed_.empty() ? nullptr : &io_completed_.pop();
  }
  if (!io_completed_.empty()) [[unlikely]] {
    event* const first = queue_.has_events() ? nullptr : &io_completed_.pop();
    enqueue(io_completed_);
    if (first != nullptr) return first;
  }
  return queue_.pop();
}

void worker::execute(event& next) noexcept {
  using stage = event_record::stage;
  event_record& record = record_of(next);
  if (!record.links.empty()) home_.waiters.forget(next);
  record.phase.store(stage::running, std::memory_order_relaxed);
  const std::uint64_t steps_before = progress->steps();
  after then = after::finish;
  try {
    then = next.run(context(*this));
  } catch (...) {
    home_.fail(std::current_exception());
  }
  // An event that gets on without a transaction counts as one step.
  if (then != after::wait && progress->steps() == steps_before) progress->count_step();
  if (then == after::finish) {
    if (!record.links.empty()) home_.waiters.forget(next);
    next.release();
    tally_.count_finished();
    has_finished_event_ = true;
    return;
  }
  stage expected = stage::running;
  if (then == after::wait &&
      record.phase.compare_exchange_strong(expected, stage::asleep, std::memory_order_acq_rel)) {
    return;
  }
  if (queue_.has_events() || !io_completed_.empty() || !admitted()) return enqueue(next);
  next_ = &next;
}

// The events of the common queue stay where they are, and the first worker is always admitted.
void worker::pass_events_on() noexcept {
  if (!queue_.has_events()) return;
  const std::size_t refuge = common_queue_ ? 0 : balancer_.refuge_of(index_);
  event_list passed;
  if (!common_queue_) queue_.take_all(passed);
  hand_over(refuge, passed);
}

void worker::hand_over(std::size_t receiver, event_list& ready) noexcept {
  home_.queues[receiver]->hand_over(ready);
  balancer_.wake(receiver);
  balancer_.announce(receiver, work::activity);
}

// Keeps a busy worker from starving its reactor, or the queue of a worker that is held up.
void worker::poll_and_inspect() noexcept {
  try {
    if (reactor_.pending() != 0) reactor_.poll();
  } catch (...) {
    home_.fail(std::current_exception());
  }
  if (executed_ % events_per_inspection == 0) relieve_blocked_worker();
}

void worker::collect_leftovers(event_list& leftovers) noexcept {
  if (next_ != nullptr) leftovers.push(*std::exchange(next_, nullptr));
  own_queue.take_all(leftovers);
  leftovers.splice(awaiting_);
  leftovers.splice(io_completed_);
  forks.reset(fork_setting_);
  tally_.reset();
  has_finished_event_ = false;
  transaction_.memory_.reclaim();
}

void worker::add_counts(statistics& total) const noexcept {
  const statistics& own = transaction_.counts_;
  total.commits += own.commits;
  total.aborts += own.aborts;
  total.irrevocable += own.irrevocable;
  total.retries += own.retries;
  total.steals += steals_;
  total.forks_real += forks_real_;
  total.forks_inline += forks_inline;
}

}  // namespace regatta::stm::detail
