#include <regatta/handlers/detail/private_queue.hpp>

#include <stdexcept>

#include <regatta/handlers/detail/client_state.hpp>
#include <regatta/handlers/detail/handler_core.hpp>

namespace regatta::handlers::detail {

private_queue& private_queue::open(handler_core& handler, worker& place) {
  private_queue& queue = place.queues.take();
  queue.home = &handler;
  queue.query = nullptr;
  queue.writes = false;
  queue.may_throw_ = false;
  queue.may_elide_ = place.takes_idle_handlers;
  return queue;
}

call_record& private_queue::prepare(worker& place) {
  if (querying) {
    throw std::logic_error("a query logged a call on its own handler; log it after the query");
  }
  if (tail_ == nullptr) head_ = tail_ = &place.calls.take();
  tail_->next = &place.calls.take();
  return *tail_;
}

void private_queue::publish(worker& place, bool may_throw) noexcept {
  tail_ = tail_->next;
  synced_ = false;
  may_throw_ |= may_throw;
  place.count_progress();
  if (word_.fetch_add(one_call, std::memory_order_acq_rel) == 0) home->schedule(place);
}

void private_queue::request_sync(worker& place, job& resumed) noexcept {
  waiter = &resumed;
  mark_synced();
  may_elide_ = place.opt.dynamic_coalescing;
  ++place.counts.syncs;
  if (word_.fetch_add(sync_marker, std::memory_order_acq_rel) == 0) place.hand_to(*home);
}

void private_queue::end(worker& place, client_state* client) noexcept {
  if (may_throw_) {
    report_to_ = client;
    client->reports.expect();
  }
  if (synced_ || word_.fetch_add(end_marker, std::memory_order_acq_rel) == 0) {
    home->close_drained_queue(place);
  }
}

bool private_queue::run_calls(worker& place) noexcept {
  const std::size_t logged = word_.load(std::memory_order_acquire) / one_call;
  while (served_ < logged) {
    ++served_;
    place.count_progress();
    call_record& record = *std::exchange(head_, head_->next);
    bool ended = true;
    try {
      ended = record.consume(record, error_ ? nullptr : &place, *this);
    } catch (...) {
      error_ = std::current_exception();
    }
    place.calls.give(record);
    if (!ended) return false;
  }
  return true;
}

private_queue::next_up private_queue::settle() noexcept {
  const std::size_t served = std::exchange(served_, 0) * one_call;
  // After a marker the client leaves the word alone, so it needs no read-modify-write.
  std::size_t left = word_.load(std::memory_order_acquire) - served;
  if (left != sync_marker && left != end_marker) {
    left = word_.fetch_sub(served, std::memory_order_acq_rel) - served;
  }
  if (left == 0) return next_up::nothing;
  if (left >= one_call) return next_up::calls;
  word_.store(0, std::memory_order_relaxed);
  return left == sync_marker ? next_up::sync : next_up::end;
}

void private_queue::recycle(worker& place) noexcept {
  if (report_to_ != nullptr) {
    std::exchange(report_to_, nullptr)->reports.deliver(place, take_error());
  }
  place.queues.give(*this);
}

void private_queue::discard_calls() noexcept {
  for (; head_ != tail_; head_ = head_->next) head_->consume(*head_, nullptr, *this);
}

}  // namespace regatta::handlers::detail
