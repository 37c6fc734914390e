// Blocks whose wait conditions are false: how they wait, and how a handler lets them go on.
#include <atomic>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/handlers/detail/block.hpp>

namespace regatta::handlers::detail {

// The block has the turns of all its handlers.
void block::start_waiting() noexcept {
  next_equal_ = nullptr;
  if (block* const leader = find_equal_waiter()) {
    std::exchange(leader->last_equal_, this)->next_equal_ = this;
  } else {
    lead_group(*this);
  }
}

// A block that borrows a handler must not wait behind one that needs that handler, nor the reverse.
block* block::find_equal_waiter() const noexcept {
  const claim* other = claims_->home->waiters().last();
  for (unsigned left = regatta::detail::most_guards_compared; other != nullptr && left != 0;
       other = other->previous, --left) {
    block& waiter = *other->owner;
    if (waiter.shape_ == shape_ && shape_->equal_conditions(waiter, *this) && !waiter.borrows() &&
        !borrows()) {
      return &waiter;
    }
  }
  return nullptr;
}

bool block::borrows() const noexcept {
  for (const claim& each : claims()) {
    if (each.borrowed) return true;
  }
  return false;
}

void block::lead_group(block& last) noexcept {
  last_equal_ = &last;
  listed_ = true;
  for (claim& each : claims()) {
    if (!each.borrowed) each.home->waiters().push(each);
  }
}

// The new leader is listed behind the other groups, so that different conditions take turns.
block* block::stop_waiting() noexcept {
  listed_ = false;
  for (claim& each : claims()) {
    if (!each.borrowed) each.home->waiters().erase(each);
  }
  if (next_equal_ != nullptr) next_equal_->lead_group(*last_equal_);
  return next_equal_;
}

// For a synced block: whether its body may start. If not, the block has been given away.
bool block::pass_condition(worker& place) noexcept {
  const bool retrying = listed_;
  gave_way_ = retrying && !error_ && !gave_way_ && follows_signalled_waiter();
  if (gave_way_ || !(error_ || condition_holds())) {
    park(place, gave_way_);
    return false;
  }
  if (block* const successor = retrying ? stop_waiting() : nullptr) {
    for (claim& each : successor->claims()) each.home->waiters().set_signalled(each, true);
    successor->signal(place);
  }
  return true;
}

// A block that was signalled by an earlier change may come to try before an older waiter that a
// later change has signalled. It gives way once, or its group could win every time.
bool block::follows_signalled_waiter() const noexcept {
  for (const claim& each : claims()) {
    if (each.borrowed) continue;
    const claim* older = each.previous;
    while (older != nullptr && older->owner->on_one_handler()) older = older->previous;
    if (older != nullptr && older->signalled) return true;
  }
  return false;
}

// A block that has tried again in vain keeps its place among the waiters.
void block::park(worker& place, bool try_again) noexcept {
  phase_ = phase::reserving;
  const bool several = !on_one_handler();
  const std::uint8_t gate = !several ? parked : try_again ? signalled : 0;
  std::atomic_ref(gate_).store(gate, std::memory_order_relaxed);
  if (!listed_) {
    start_waiting();
  } else if (!try_again) {
    for (claim& each : claims()) {
      if (!each.borrowed) each.home->waiters().set_signalled(each, false);
    }
  }
  // A block on one handler is given away with that handler's turn.
  for (const claim& each : claims()) release(each, place);
  if (several && std::atomic_ref(gate_).fetch_or(parked, std::memory_order_acq_rel) != 0) {
    place.push(*this);
  }
}

void block::signal(worker& place) noexcept {
  if (std::atomic_ref(gate_).fetch_or(signalled, std::memory_order_acq_rel) == parked) {
    place.push(*this);
  }
}

// The waiters of a biased handler are all queries, so none takes the turn.
[[gnu::flatten]] void handler_core::answer_waiters(worker& place) noexcept {
  changed_ = true;
  reconsider_waiters(place);
}

// Returns whether one of the waiters now has the turn.
bool handler_core::reconsider_waiters(worker& place) noexcept {
  while (std::exchange(changed_, false) && waiters_.any_unsignalled()) {
    for (claim* next = waiters_.first(); next != nullptr;) {
      claim& waiting = *std::exchange(next, next->next);
      if (waiting.signalled) continue;
      block& blocked = *waiting.owner;
      if (!blocked.on_one_handler()) {
        waiters_.set_signalled(waiting, true);
        blocked.signal(place);
      } else if (blocked.condition_holds()) {
        const block* const successor = blocked.stop_waiting();
        if (next == nullptr && successor != nullptr) next = &successor->first_claim();
        if (admit(blocked, place)) return true;
      }
    }
  }
  return false;
}

// For a block on this handler alone, whose condition holds. Returns whether it now has the turn.
bool handler_core::admit(block& blocked, worker& place) noexcept {
  if (blocked.is_query() && place.runs_queries_in_place) {
    changed_ |= blocked.first_claim().writes;
    blocked.run_query(place);
    return false;
  }
  if (!place.opt.queue_of_queues && !try_lock()) {
    blocked.signal(place);
    return false;
  }
  changed_ = true;  // the waiters behind it have not been asked
  put_at_head(private_queue::open(*this, place));
  blocked.grant(place, *current_);
  return true;
}

}  // namespace regatta::handlers::detail
