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
// Hand-offs may outlast the turn by this many ticks, since a client that is made to queue in the
// middle of its block holds up all the handler's other clients.
constexpr std::uint64_t handoff_overtime = 4096;

}  // namespace

handler_core::handler_core(scheduler& owner, lane* pinned)
    : job{[](job& self, worker& place) noexcept { static_cast<handler_core&>(self).serve(place); }},
      list_links(),
      owner_(owner),
      pinned_(pinned) {
  owner_.enrol(*this);
}

handler_core::~handler_core() { owner_.withdraw(*this); }

void handler_core::reserve(private_queue& queue, worker& place) noexcept {
  if (state_.load(std::memory_order_relaxed) == idle && try_take()) return seat(queue);
  std::unique_lock guard(lock_);
  append(queue);
  worker* const before = std::exchange(last_reserver_, &place);
  guard.unlock();
  if (before != nullptr && before != &place) place.note_crossing(*before);
}

void handler_core::reserve_all(std::span<claim> claims) noexcept {
  for (const claim& each : claims) each.home->lock_.lock();
  for (const claim& each : claims) {
    if (!each.borrowed) each.home->append(*each.queue);
  }
  for (const claim& each : claims) each.home->lock_.unlock();
}

// Under the lock. If the keeper is in a query, the turn stays taken and it passes it on afterwards.
void handler_core::recall() noexcept {
  if (keeper_.load(std::memory_order_relaxed) == nullptr) return;
  if (keeper_.exchange(nullptr)->own_desk.recall(*this))
    state_.store(idle, std::memory_order_release);
}

void handler_core::give_up_owed(worker& place) noexcept {
  if (handler_core* const owed = place.own_desk.take_owed()) owed->move_on(place, false);
}

bool handler_core::keep(worker& place, bool changed) noexcept {
  streak_ = 0;
  for (const claim* each = waiters_.first(); each != nullptr; each = each->next) {
    if (!each->owner->on_one_handler() || !each->owner->is_query()) return false;
  }
  if (changed) answer_waiters(place);
  const std::lock_guard guard(lock_);
  if (state_.load(std::memory_order_relaxed) != taken) return false;
  streak_to_keep_ = std::min<std::uint16_t>(4 * streak_to_keep_, longest_streak);
  keeper_.store(&place);
  return true;
}

// All of them are queries, so none takes the turn.
[[gnu::flatten]] void handler_core::answer_waiters(worker& place) noexcept {
  changed_ = true;
  reconsider_waiters(place);
}

void handler_core::append(private_queue& queue) noexcept {
  recall();
  // Only the holder of the lock clears `attention`, so while that is set the turn is taken.
  if ((state_.load(std::memory_order_relaxed) & attention) == 0 &&
      (try_take() || state_.fetch_or(taken | attention, std::memory_order_acquire) == idle)) {
    return seat(queue);
  }
  queue.start_behind();
  arrivals_.push(queue);
}

void handler_core::seat(private_queue& queue) noexcept {
  streak_ = 0;
  queue.start_at_head();
  current_ = &queue;
}

bool handler_core::lock(private_queue& queue) noexcept {
  const std::lock_guard guard(lock_);
  if (std::exchange(locked_, true)) {
    lock_line_.push(queue);
    return false;
  }
  append(queue);
  return true;
}

bool handler_core::try_lock() noexcept {
  const std::lock_guard guard(lock_);
  return !std::exchange(locked_, true);
}

void handler_core::unlock(worker& place) noexcept {
  job* heir = nullptr;
  {
    const std::lock_guard guard(lock_);
    locked_ = !lock_line_.empty();
    if (!locked_) return;
    private_queue& queue = lock_line_.pop();
    heir = queue.waiter;
    append(queue);
  }
  place.push(*heir);
}

void handler_core::schedule(worker& place) noexcept {
  pinned_ == nullptr ? place.push(*this) : pinned_->post(*this);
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
        place.tick();
        if (place.within_turn(handoff_overtime)) {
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
        if (queue->lone_query == nullptr) {
          place.push(*queue->waiter);
          return false;
        }
        answer(*queue->lone_query, place);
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

// Hands the core to a block of one query for just that query. If the block kept the turn until its
// client next ran, everyone else would queue behind it, and the queue would never dissolve.
void handler_core::answer(block& query, worker& place) noexcept {
  finish_current(place);
  if (!place.opt.queue_of_queues) unlock(place);
  ++place.counts.handoffs;
  claim& stake = query.first_claim();
  if (!query.condition_holds()) return waiters_.push(stake);
  changed_ |= stake.writes;
  query.run_query(place);
}

// Returns whether one of the waiters now has the turn.
bool handler_core::reconsider_waiters(worker& place) noexcept {
  while (std::exchange(changed_, false)) {
    for (claim* next = waiters_.first(); next != nullptr;) {
      claim& waiting = *std::exchange(next, next->next);
      block& blocked = *waiting.owner;
      if (blocked.on_one_handler() && !blocked.condition_holds()) continue;
      waiters_.erase(waiting);
      if (admit(waiting, place)) return true;
    }
  }
  return false;
}

bool handler_core::admit(claim& waiting, worker& place) noexcept {
  block& blocked = *waiting.owner;
  if (blocked.on_one_handler() && blocked.is_query()) {
    ++place.counts.handoffs;
    changed_ |= waiting.writes;
    blocked.run_query(place);
    return false;
  }
  if (!blocked.on_one_handler() || !(place.opt.queue_of_queues || try_lock())) {
    blocked.signal(place);
    return false;
  }
  changed_ = true;  // the waiters behind it have not been asked
  seat(private_queue::open(*this, place));
  blocked.grant(place, *current_);
  return true;
}

void handler_core::retire(resident* object) noexcept {
  handler_core& home = *object->home;
  {
    const std::lock_guard guard(home.lock_);
    home.recall();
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
  keeper_.store(nullptr, std::memory_order_relaxed);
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
