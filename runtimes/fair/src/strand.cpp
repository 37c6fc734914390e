// Steps that cannot run at once: a false guard, or objects on another scheduler.
#include <regatta/fair/detail/strand.hpp>

#include <algorithm>
#include <cerrno>
#include <new>
#include <utility>

namespace regatta::fair::detail {

// Steps are still parked here only while a stopped run destroys its activities.
cell::~cell() {
  cancel_debt();
  parked.previous->next = parked.next;
  parked.next->previous = parked.previous;
}

strand::~strand() {
  if (listed_) delist(claims_);
  for (claim& each : claims_) {
    if (each.owes) each.object->cancel_debt();
  }
}

station& strand::owner_of(cell& object) const noexcept {
  station* owner = object.owner.load(std::memory_order_acquire);
  if (owner != nullptr) return *owner;
  return object.owner.compare_exchange_strong(owner, here_) ? *here_ : *owner;
}

void strand::enlist() noexcept {
  for (claim& each : claims_) {
    ring_link& list = each.object->parked;
    each.claimant = this;
    each.next = &list;
    each.previous = list.previous;
    list.previous = list.previous->next = &each;
  }
  listed_ = true;
  signal_.emplace(*here_->own);
}

void strand::delist(std::span<claim> claims) noexcept {
  for (claim& each : claims) {
    each.previous->next = each.next;
    each.next->previous = each.previous;
  }
  listed_ = false;
}

void strand::park(std::coroutine_handle<> frame) {
  frame_ = frame;
  enlist();
  self().await(*signal_).await_suspend(frame);
}

// Flattened, so that the loops over the claims see that there is one.
[[gnu::flatten]] void strand::park(std::coroutine_handle<> frame, void* step, attempt code,
                                   cell& object, bool writes) {
  claim& only = *declare<1>(step, code);
  only.object = &object;
  only.writes = writes;
  park(frame);
}

// The writer runs the parked step itself, so that no later step can make the guard false again.
// It leaves the guards behind a served write to that step's thread: the next write often comes
// first, and would have made the search useless.
template <class Wake>
void strand::serve(cell& written, Wake wake) noexcept {
  written.cancel_debt();
  ring_link* const end = &written.parked;
  for (ring_link* link = end->next; link != end && written.debtor == nullptr;) {
    strand& waiter = *static_cast<claim*>(link)->claimant;
    do {  // a step may name the object twice
      link = link->next;
    } while (link != end && static_cast<claim*>(link)->claimant == &waiter);
    if (!waiter.attempt_(waiter.step_)) continue;
    if (waiter.claims_.size() == 1) [[likely]] {
      waiter.discharge(waiter.claims_.first(1));
    } else {
      waiter.discharge(waiter.claims_);
    }
    wake(*waiter.signal_);
  }
}

[[gnu::flatten]] void strand::serve(cell& written) noexcept {
  serve(written, [this](event<>& signal) { self().generate(signal); });
}

// The parked step has run.
void strand::discharge(std::span<claim> claims) noexcept {
  delist(claims);
  for (claim& each : claims) {
    if (!each.writes || !each.object->has_parked()) continue;
    each.object->cancel_debt();
    each.object->debtor = &each;
    each.owes = unfinished_ = true;
  }
}

// Threads can serve each other for ever without taking a step of their own. So a debt counts as a
// step, and those served at the end of a turn go on in the next instant. A turn ends only if that
// takes a thread out of this instant.
void strand::pay_debts() noexcept {
  for (claim& each : claims_) {
    if (!each.owes) continue;
    if (here_->credit > 1) {
      --here_->credit;
      serve(*each.object);
      continue;
    }
    bool deferred = false;
    serve(*each.object, [&](event<>& signal) {
      self().broadcast(signal);
      deferred = true;
    });
    if (deferred) here_->end_turn();
  }
}

void strand::fail_step() noexcept {
  error_ = std::current_exception();
  unfinished_ = true;
}

void strand::finish_step() {
  unfinished_ = false;
  pay_debts();
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

auto strand::move_to(station& next) {
  if (&next != here_) ++here_->handoffs;
  here_ = &next;
  return self().link(*next.own);
}

void strand::yield(std::coroutine_handle<> frame) {
  station& here = *here_;
  here.end_turn();
  ++here.moves;
  ++here.yields;
  if (here.excess == 0) return self().cooperate().await_suspend(frame);
  --here.excess;
  move_to(*here.relief).await_suspend(frame);
}

// The thread runs `trip`, and goes on at `frame` when that is over.
std::coroutine_handle<> strand::begin_trip(activity<> trip, std::coroutine_handle<> frame) {
  return trip_.emplace(std::move(trip)).await_suspend(frame);
}

// A thread that computes comes back after the step. One that talks stays with the objects, or
// brings them here if this is the earlier station; so threads that talk end up together.
void strand::travel(std::coroutine_handle<> frame) {
  const bool commutes = here_->computes();
  ++here_->moves;
  station* goal = commutes ? nullptr : here_;
  station& first = gather(goal);
  const auto trip = begin_trip(step_trip(goal, commutes ? here_ : nullptr), frame);
  move_to(first).await_suspend(trip);
}

// Nobody takes the result of a trip, so what it calls must not throw.
activity<> strand::step_trip(station* goal, station* back) {
  travelling_ = true;
  do {
    evicted_ = false;
    for (station* next = &gather(goal); next != here_; next = &gather(goal)) {
      co_await move_to(*next);
    }
    if (attempt_(step_)) {
      for (claim& each : claims_) {
        if (each.writes) serve(*each.object);
      }
    } else {
      enlist();
      co_await self().await(*signal_);
      pay_debts();
    }
  } while (evicted_);
  travelling_ = false;
  if (back != nullptr && back != here_) co_await move_to(*back);
}

// Lowers `goal` to the earliest owner, hands it the objects that are here, and returns the station
// to visit next: this one only if it has them all. Objects only move down, so gathering ends.
station& strand::gather(station*& goal) noexcept {
  for (;;) {
    for (const claim& each : claims_) {
      station* const owner = &owner_of(*each.object);
      if (goal == nullptr || owner < goal) goal = owner;
    }
    station* latest = goal;
    bool settled = true;
    for (const claim& each : claims_) {
      station* const owner = &owner_of(*each.object);
      if (owner < goal) {
        settled = false;
      } else if (owner == here_ && goal != here_) {
        hand_over(*each.object, *goal);
      } else {
        latest = std::max(latest, owner);
      }
    }
    if (settled) return *latest;
  }
}

// The steps that are parked on the object follow it, each on its own thread.
void strand::hand_over(cell& object, station& heir) {
  object.cancel_debt();
  while (object.has_parked()) {
    strand& waiter = *static_cast<claim*>(object.parked.next)->claimant;
    if (!waiter.travelling_) {
      waiter.self().continue_at(waiter.begin_trip(waiter.step_trip(&heir, nullptr), waiter.frame_));
    }
    waiter.evicted_ = true;
    waiter.delist(waiter.claims_);
    self().generate(*waiter.signal_);
  }
  object.owner.store(&heir, std::memory_order_release);
}

// Connections are dealt over the stations, and each stays with the reactor of its own.
void strand::await_io(io_operation& operation, std::coroutine_handle<> frame) {
  ++here_->moves;
  if (operation.what == io_operation::kind::read || operation.what == io_operation::kind::write) {
    if (post_ == nullptr) post_ = &here_->all->next_post();
    if (post_ != here_) {
      const auto trip = begin_trip(io_trip(operation), frame);
      return move_to(*post_).await_suspend(trip);
    }
  }
  start_io(operation);
  self().await(*signal_).await_suspend(frame);
}

activity<> strand::io_trip(io_operation& operation) {
  ++here_->moves;
  try {
    start_io(operation);
  } catch (const std::bad_alloc&) {
    operation.error = ENOMEM;
    co_return;
  }
  co_await self().await(*signal_);
}

void strand::start_io(io_operation& operation) {
  operation.waiter = &signal_.emplace(*here_->own);
  operation.complete = [](io_operation& done) noexcept {
    static_cast<event<>*>(done.waiter)->broadcast();
  };
  here_->all->schedulers().reactor_of(here_->worker).start(operation);
}

}  // namespace regatta::fair::detail
