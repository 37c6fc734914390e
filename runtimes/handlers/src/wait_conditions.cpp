// Blocks whose wait conditions are false: how they wait, and how a handler lets them go on.
#include <atomic>
#include <utility>

#include <regatta/handlers/detail/block.hpp>

namespace regatta::handlers::detail {

void block::start_waiting(claim_list& waiters) noexcept {
  if (!join_group(*shape_, waiters)) waiters.push(*claims_);
}

// The next leader is listed behind the other groups, so that different conditions take turns.
claim* block::stop_waiting(claim_list& waiters, claim& own) noexcept {
  waiters.erase(own);
  if (next_equal_ == nullptr) return nullptr;
  next_equal_->last_equal_ = last_equal_;
  waiters.push(*next_equal_->claims_);
  return next_equal_->claims_;
}

bool block::borrows() const noexcept {
  for (const claim& each : claims()) {
    if (each.borrowed) return true;
  }
  return false;
}

void block::list_claims() noexcept {
  listed_ = true;
  for (claim& each : claims()) {
    if (!each.borrowed) each.home->waiters().push(each);
  }
}

// As `stop_waiting`, for a block on several handlers. The next leader has to try for itself.
void block::leave_group(worker& place) noexcept {
  for (claim& each : claims()) {
    if (!each.borrowed) each.home->waiters().erase(each);
  }
  if (next_equal_ == nullptr) return;
  next_equal_->last_equal_ = last_equal_;
  next_equal_->list_claims();
  for (claim& each : next_equal_->claims()) each.signalled = true;
  next_equal_->signal(place);
}

// For a synced block: whether its body may start. If not, the block has been given away.
bool block::pass_condition(worker& place) noexcept {
  const bool nested = client_.open != nullptr;  // an older waiter may need what its client holds
  gave_way_ = listed_ && !error_ && !gave_way_ && !nested && follows_signalled_waiter();
  if (gave_way_ || !(error_ || condition_holds())) {
    park(place, gave_way_);
    return false;
  }
  if (listed_) leave_group(place);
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
    // A block that borrows a handler must not wait behind one that needs it, so it stays alone.
    next_equal_ = last_equal_ = nullptr;
    if (borrows() || !join_group(*shape_, claims_->home->waiters())) list_claims();
    listed_ = listed_ && several;
  } else if (!try_again) {
    for (claim& each : claims()) {
      if (!each.borrowed) each.signalled = each.home->waiters().all_signalled = false;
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

// `reconsider_waiters` for a biased handler, whose waiters are all queries on it alone.
[[gnu::flatten]] void handler_core::answer_waiters(worker& place) noexcept {
  for (bool changed = true; std::exchange(changed, false);) {
    for (claim* next = waiters_.first(); next != nullptr;) {
      claim& waiting = *std::exchange(next, next->next);
      block& query = *waiting.owner;
      if (!query.attempt_query()) continue;
      claim* const successor = query.stop_waiting(waiters_, waiting);
      if (next == nullptr) next = successor;
      changed |= waiting.writes;
      query.end_query(place);
    }
  }
}

// Returns whether one of the waiters now has the turn.
bool handler_core::reconsider_waiters(worker& place) noexcept {
  while (std::exchange(changed_, false) && waiters_.first() != nullptr &&
         !std::exchange(waiters_.all_signalled, true)) {
    for (claim* next = waiters_.first(); next != nullptr;) {
      claim& waiting = *std::exchange(next, next->next);
      block& blocked = *waiting.owner;
      if (!blocked.on_one_handler()) {
        if (!std::exchange(waiting.signalled, true)) blocked.signal(place);
        continue;
      }
      waiters_.all_signalled = false;
      const bool in_place = blocked.is_query() && place.runs_queries_in_place;
      if (!(in_place ? blocked.attempt_query() : blocked.condition_holds())) continue;
      claim* const successor = blocked.stop_waiting(waiters_, waiting);
      if (next == nullptr) next = successor;
      if (in_place) {
        changed_ |= waiting.writes;
        blocked.end_query(place);
      } else if (admit(blocked, place)) {
        return true;
      }
    }
  }
  return false;
}

// For a block on this handler alone, whose condition holds. Returns whether it now has the turn.
bool handler_core::admit(block& blocked, worker& place) noexcept {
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
