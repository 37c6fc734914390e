// A worker as a thief: what it does when its own queue is empty.
#include <exception>
#include <span>
#include <utility>

#include "worker.hpp"

namespace regatta::stm::detail {

// Inside a join it seeks only forks, since the join could not end before a stolen event did.
void worker::seek() noexcept {
  transaction_.memory_.reclaim();
  if (joining_ == nullptr && std::exchange(has_finished_event_, false) &&
      event_tally::all_finished(home_.tallies)) {
    return home_.stop();
  }
  try {
    balancer_.seek(index_, *this, joining_ != nullptr ? work::fork : work::any);
  } catch (...) {  // from the reactor
    home_.fail(std::current_exception());
  }
  if (fork_event* const fork = std::exchange(stolen_fork_, nullptr)) {
    auto& owner = static_cast<worker&>(fork->owner);
    forker_ = &owner;
    fork->run(context(*this));
    forker_ = nullptr;
    fork->done.store(true);
    owner.wake();
  } else if (!stolen_.empty()) {
    next_ = &stolen_.pop();
    enqueue(stolen_);
  }
}

bool worker::done() noexcept {
  if (finished()) return true;
  const bool has_work =
      !io_completed_.empty() || (queue_.has_events() && (!common_queue_ || admitted()));
  return has_work && !balancer_.stopped();
}

work_kinds worker::offers(std::size_t victim, work_kinds wanted, bool exact) noexcept {
  event_queue& theirs = *home_.queues[victim];
  return (exact ? theirs.exact_kinds() : theirs.kinds()) & wanted;
}

// A fork comes first, since its owner will wait for it.
work_kinds worker::steal(std::size_t victim, work_kinds offered) noexcept {
  event_queue& theirs = *home_.queues[victim];
  if ((offered & work::fork) != 0) {
    stolen_fork_ = theirs.take_fork();
    if (stolen_fork_ == nullptr) return 0;
    if (!common_queue_) ++steals_;
    return work::fork;
  }
  if (!common_queue_) {
    theirs.take_half(stolen_);
    steals_ += stolen_.size();
  } else if (event* const oldest = theirs.pop()) {
    stolen_.push(*oldest);
  }
  return stolen_.empty() ? 0 : work::activity;
}

// A long event holds up those that are queued behind it, and if every other worker is busy no thief
// comes for them. So a busy worker inspects the others in turn, and takes events from one that has
// started none between two of its looks.
void worker::relieve_blocked_worker() noexcept {
  const std::span<const std::size_t> victims = balancer_.victims_of(index_);
  if (common_queue_ || victims.empty() || !admitted()) return;
  event_queue& theirs = *home_.queues[victims[inspected_]];
  if (theirs.has_events() && theirs.pops() == inspected_pops_) {
    theirs.take_half(stolen_);
    steals_ += stolen_.size();
    enqueue(stolen_);
  }
  inspected_ = (inspected_ + 1) % victims.size();
  inspected_pops_ = home_.queues[victims[inspected_]]->pops();
}

}  // namespace regatta::stm::detail
