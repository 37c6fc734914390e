#include <regatta/handlers/detail/block.hpp>

#include <algorithm>
#include <functional>
#include <utility>

namespace regatta::handlers::detail {

void block::enter(std::coroutine_handle<> suspended, const block_shape& shape,
                  std::span<claim> claims) noexcept {
  worker& place = *client_.place;
  client_.frame = suspended;
  if (phase_ == phase::done) return place.requeue(client_);
  shape_ = &shape;
  claims_ = claims.data();
  count_ = static_cast<std::uint16_t>(claims.size());
  advance(place);
}

void block::leave(std::coroutine_handle<> suspended) noexcept {
  client_.frame = suspended;
  phase_ == phase::done ? client_.place->requeue(client_) : advance(*client_.place);
}

bool block::close() noexcept {
  worker& place = *client_.place;
  end_queues(place);
  if (awaits_reports()) return false;
  phase_ = phase::done;
  return place.count_progress();
}

// Wherever it returns early, the block has been given to whoever will make it ready again.
void block::advance(worker& place) noexcept {
  client_.place = &place;
  switch (phase_) {
    case phase::starting:
      run = [](job& self, worker& runner) noexcept { static_cast<block&>(self).advance(runner); };
      made_round_trip_ = listed_ = gave_way_ = false;
      merge_claims();
      [[fallthrough]];
    case phase::reserving:
      open_queues(place);
      [[fallthrough]];
    case phase::locking:
      if (!place.opt.queue_of_queues && !take_locks(place)) return;
      phase_ = phase::syncing;
      cursor_ = 0;
      [[fallthrough]];
    case phase::syncing:
      if (!sync_queues(place) || !pass_condition(place)) return;
      [[fallthrough]];
    case phase::running:
      begin_body();
      if (shape_->kind == body_kind::coroutine && !error_) return place.hand_to(client_);
      shape_->body(*this);
      end_queues(place);
      [[fallthrough]];
    case phase::closed:
      phase_ = phase::reported;
      if (awaits_reports() && !client_.reports.await(*this)) return;
      [[fallthrough]];
    default:
      if (awaits_reports()) keep_first(client_.reports.collect());
      place.count_progress() ? place.hand_to(client_) : place.requeue(client_);
  }
}

// Leaves one claim for each handler, in the order in which every block takes their locks.
void block::merge_claims() noexcept {
  if (count_ > 1) {
    const auto before = [](const claim& a, const claim& b) { return std::less()(a.home, b.home); };
    std::sort(claims_, claims_ + count_, before);
    claim* last = claims_;
    for (const claim& each : claims().subspan(1)) {
      const bool writes = each.writes || (each.home == last->home && last->writes);
      if (each.home != last->home) (++last)->home = each.home;
      last->writes = writes;
    }
    count_ = static_cast<std::uint16_t>(last - claims_ + 1);
  }
  for (claim& each : claims()) {
    each.owner = this;
    each.queue = client_.queue_for(*each.home);
    each.borrowed = each.queue != nullptr;
  }
}

void block::open_queues(worker& place) noexcept {
  for (claim& each : claims()) {
    if (each.borrowed) continue;
    each.queue = &private_queue::open(*each.home, place);
    each.queue->waiter = this;
    if (is_query() && place.runs_queries_in_place) each.queue->query = this;
  }
  phase_ = phase::locking;
  cursor_ = 0;
  if (!place.opt.queue_of_queues) return;
  if (!on_one_handler()) return handler_core::reserve_all(claims(), place);
  if (!claims_->borrowed) claims_->home->reserve(*claims_->queue, place);
}

bool block::take_locks(worker& place) noexcept {
  while (cursor_ < count_) {
    const claim& next = claims_[cursor_++];
    if (!next.borrowed && !next.home->lock(*next.queue, place)) return false;
  }
  return true;
}

bool block::sync_queues(worker& place) noexcept {
  if (!is_query() && shape_->condition == nullptr) return true;
  while (cursor_ < count_) {
    private_queue& queue = *claims_[cursor_++].queue;
    if (queue.elide_sync(place)) continue;
    made_round_trip_ = true;
    queue.request_sync(place, *this);
    return false;
  }
  for (claim& each : claims()) {
    if (each.queue->failed()) keep_first(each.queue->take_error());
  }
  return true;
}

void block::grant(worker& place, private_queue& queue) noexcept {
  claims_->queue = &queue;
  phase_ = phase::running;
  place.push(*this);
}

void block::end_query(worker& place) noexcept {
  if (was_refused()) {
    place.count_immediate_query();
  } else {
    count_step(place);
    place.count_progress();
  }
  place.push(client_);
}

void block::begin_body() noexcept {
  for (const claim& each : claims()) {
    each.queue->writes |= each.writes;
    each.queue->querying = is_query();
    if (!each.borrowed) each.queue->next_open = std::exchange(client_.open, each.queue);
  }
}

void block::end_queues(worker& place) noexcept {
  for (const claim& each : claims()) {
    each.queue->querying = false;
    if (!each.borrowed) client_.open = client_.open->next_open;
  }
  for (const claim& each : claims()) release(each, place);
  phase_ = phase::closed;
  count_step(place);
}

void block::count_step(worker& place) const noexcept {
  ++place.counts.steps;
  if (is_query() && place.takes_idle_handlers && !made_round_trip_) ++place.counts.steps_shortcut;
}

void block::release(const claim& held, worker& place) noexcept {
  if (held.borrowed) return;
  if (!place.opt.queue_of_queues) held.home->unlock(place);
  held.queue->end(place, &client_);
}

// Only the outermost block waits: a client that holds no handler cannot be part of a cycle.
bool block::awaits_reports() const noexcept {
  return client_.open == nullptr && client_.reports.expecting();
}

void block::fail() noexcept { error_ = std::current_exception(); }

void block::rethrow() const { std::rethrow_exception(error_); }

void block::keep_first(std::exception_ptr error) noexcept {
  if (!error_) error_ = std::move(error);
}

}  // namespace regatta::handlers::detail
