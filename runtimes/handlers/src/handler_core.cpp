#include <regatta/handlers/detail/handler_core.hpp>

#include <algorithm>
#include <mutex>
#include <utility>

#include <regatta/handlers/detail/block.hpp>

#include "scheduler.hpp"

namespace regatta::handlers::detail {
namespace {

using next_up = private_queue::next_up;

// A client that ends its block passes this many queues before it leaves the rest to the handler.
constexpr int queues_per_pass = 128;

}  // namespace

handler_core::handler_core(scheduler& owner, bool for_forks)
    : job{[](job& self, worker& place) noexcept { static_cast<handler_core&>(self).serve(place); }},
      list_links(),
      owner_(owner),
      shard_(owner.handlers.add(*this)),
      for_forks_(for_forks) {}

handler_core::~handler_core() { owner_.handlers.remove(*this, shard_); }

void handler_core::reserve(private_queue& queue, worker& place) noexcept {
  if (state_.load(std::memory_order_relaxed) == idle && try_take()) return put_at_head(queue);
  const std::lock_guard guard(lock_);
  append(queue, place);
}

void handler_core::reserve_all(std::span<claim> claims, worker& place) noexcept {
  for (const claim& each : claims) each.home->lock_.lock();
  for (const claim& each : claims) {
    if (!each.borrowed) each.home->append(*each.queue, place);
  }
  for (const claim& each : claims) each.home->lock_.unlock();
}

// Under the lock. If the worker with the bias is in a query, the turn stays taken and that worker
// passes it on afterwards. `caller` is null if it is not known.
void handler_core::revoke(const worker* caller) noexcept {
  if (biased_to_.load(std::memory_order_relaxed) == nullptr) return;
  worker* const holder = biased_to_.exchange(nullptr);
  if (holder->hazard.revoke(*this, holder == caller)) state_.store(idle, std::memory_order_release);
}

void handler_core::give_up_owed(worker& place) noexcept {
  if (handler_core* const owed = place.hazard.take_owed()) owed->move_on(place, false);
}

bool handler_core::bias(worker& place, bool changed) noexcept {
  streak_ = 0;
  for (const claim* each = waiters_.first(); each != nullptr; each = each->next) {
    if (!each->owner->on_one_handler() || !each->owner->is_query()) return false;
  }
  if (changed) answer_waiters(place);
  const std::lock_guard guard(lock_);
  if (state_.load(std::memory_order_relaxed) != taken) return false;
  streak_to_bias_ = std::min<std::uint16_t>(4 * streak_to_bias_, longest_streak);
  biased_to_.store(&place);
  return true;
}

void handler_core::append(private_queue& queue, worker& place) noexcept {
  revoke(&place);
  // Only the holder of the lock clears `attention`, so while that is set the turn is taken.
  if ((state_.load(std::memory_order_relaxed) & attention) == 0 &&
      (try_take() || state_.fetch_or(taken | attention, std::memory_order_acquire) == idle)) {
    return put_at_head(queue);
  }
  place.count_conflict();
  queue.start_behind();
  arrivals_.push(queue);
}

void handler_core::put_at_head(private_queue& queue) noexcept {
  streak_ = 0;
  queue.start_at_head();
  current_ = &queue;
}

bool handler_core::lock(private_queue& queue, worker& place) noexcept {
  const std::lock_guard guard(lock_);
  if (std::exchange(locked_, true)) {
    lock_line_.push(queue);
    return false;
  }
  append(queue, place);
  return true;
}

bool handler_core::try_lock() noexcept {
  const std::lock_guard guard(lock_);
  return !std::exchange(locked_, true);
}

void handler_core::unlock(worker& place) noexcept {
  job* next_holder = nullptr;
  {
    const std::lock_guard guard(lock_);
    locked_ = !lock_line_.empty();
    if (!locked_) return;
    private_queue& queue = lock_line_.pop();
    next_holder = queue.waiter;
    append(queue, place);
  }
  place.push(*next_holder);
}

void handler_core::schedule(worker& place) noexcept {
  if (!for_forks_) place.push(*this);
}

// The handler's main loop. It yields only where more work has come in since it looked, so it keeps
// up with any number of clients.
void handler_core::serve(worker& place) noexcept {
  for (;;) {
    if (current_ != nullptr && !serve_current(place)) return;
    const bool caught_up = batch_.empty();
    if (!pass_turn(place)) return;
    if (caught_up && !place.within_turn()) return schedule(place);
  }
}

// Returns whether the queue has ended, with the turn still here.
bool handler_core::serve_current(worker& place) noexcept {
  private_queue& queue = *current_;
  while (queue.run_calls(place)) {
    switch (queue.settle()) {
      case next_up::nothing:
        return false;
      case next_up::calls:
        if (place.within_turn()) break;
        schedule(place);
        return false;
      case next_up::sync:
        if (place.allows_handoff()) {
          ++place.counts.handoffs;
          place.hand_to(*queue.waiter);
        } else {
          place.push(*queue.waiter);
        }
        return false;
      case next_up::end:
        finish_current(place);
        return true;
    }
  }
  return false;
}

void handler_core::finish_current(worker& place) noexcept {
  changed_ |= current_->writes;
  std::exchange(current_, nullptr)->recycle(place);
}

void handler_core::close_drained_queue(worker& place) noexcept {
  finish_current(place);
  move_on(place, false);
}

void handler_core::move_on(worker& place, bool changed) noexcept {
  changed_ |= changed;
  if (pass_turn(place)) schedule(place);
}

// Between two blocks: finds who is next. Returns true if that is the handler itself, and otherwise
// has given the turn away.
bool handler_core::pass_turn(worker& place) noexcept {
  for (int passed = 0; passed < queues_per_pass; ++passed) {
    if (changed_ && reconsider_waiters(place)) return false;
    private_queue* const queue = next_queue();
    if (queue == nullptr) return false;
    current_ = queue;
    switch (queue->settle()) {
      case next_up::nothing:
        return false;
      case next_up::calls:
        return true;
      case next_up::sync:
        if (queue->query == nullptr) {
          place.push(*queue->waiter);
          return false;
        }
        if (!queue->query->on_one_handler()) {
          place.run_soon(*queue->query);
          return false;
        }
        answer(*queue->query, place);
        // Clients on other workers could keep it here for ever, and the balancer needs its turn.
        if (!place.within_turn() && batch_.empty() &&
            state_.load(std::memory_order_relaxed) != taken) {
          return true;
        }
        break;
      case next_up::end:
        finish_current(place);
        break;
    }
  }
  return true;
}

// With null the handler has become idle, and may be gone.
private_queue* handler_core::next_queue() noexcept {
  if (batch_.empty()) {
    if (change_state(taken, idle, std::memory_order_release)) return nullptr;
    std::unique_lock guard(lock_);
    resident* const dead = std::exchange(doomed_, std::exchange(retired_, nullptr));
    if (arrivals_.empty()) {
      resident* const last = std::exchange(doomed_, nullptr);
      state_.store(idle, std::memory_order_release);
      guard.unlock();
      destroy(dead);
      destroy(last);
      return nullptr;
    }
    batch_ = std::exchange(arrivals_, {});
    if (doomed_ == nullptr) state_.store(taken, std::memory_order_relaxed);
    guard.unlock();
    destroy(dead);  // the new batch is for other objects, and they keep the handler alive
  }
  return &batch_.pop();
}

// Runs a block of one query on behalf of its client. If the block kept the turn until its
// client next ran, everyone else would queue behind it, and the queue would never dissolve.
void handler_core::answer(block& query, worker& place) noexcept {
  finish_current(place);
  if (!place.opt.queue_of_queues) unlock(place);
  if (!query.attempt_query()) return query.start_waiting(waiters_);
  changed_ |= query.first_claim().writes;
  query.end_query(place);
}

void handler_core::retire(resident* object) noexcept {
  handler_core& home = *object->home;
  {
    const std::lock_guard guard(home.lock_);
    home.revoke(nullptr);
    for (unsigned seen = taken; seen != idle;) {
      if (!home.state_.compare_exchange_weak(seen, seen | attention, std::memory_order_acquire)) {
        continue;
      }
      object->next_retired = std::exchange(home.retired_, object);
      return;
    }
  }
  delete object;
}

void handler_core::reset(resident*& dead) noexcept {
  state_.store(idle, std::memory_order_relaxed);
  changed_ = locked_ = false;
  waiters_.forget();
  current_ = nullptr;
  batch_ = arrivals_ = lock_line_ = {};
  biased_to_.store(nullptr, std::memory_order_relaxed);
  for (resident** const list : {&retired_, &doomed_}) {
    while (*list != nullptr) {
      resident* const object = std::exchange(*list, (*list)->next_retired);
      object->next_retired = std::exchange(dead, object);
    }
  }
}

void handler_core::destroy(resident* dead) noexcept {
  while (dead != nullptr) delete std::exchange(dead, dead->next_retired);
}

}  // namespace regatta::handlers::detail
