#include <regatta/handlers/detail/client_state.hpp>

#include <utility>

#include "scheduler.hpp"

namespace regatta::handlers::detail {

bool report_box::await(job& waiter) noexcept {
  waiter_ = &waiter;
  return due_.fetch_sub(1, std::memory_order_acq_rel) == 1;
}

std::exception_ptr report_box::collect() noexcept {
  due_.store(1, std::memory_order_relaxed);
  failed_.store(false, std::memory_order_relaxed);
  expecting_ = false;
  return std::exchange(error_, nullptr);
}

void report_box::deliver(worker& place, std::exception_ptr error) noexcept {
  if (error && !failed_.exchange(true, std::memory_order_relaxed)) error_ = std::move(error);
  if (due_.fetch_sub(1, std::memory_order_acq_rel) == 1) place.push(*waiter_);
}

void client_state::launch(worker& here, activity<> outermost) noexcept {
  frame = root.emplace(std::move(outermost)).frame();
  run = &resume;
  here.tally.begin();
  here.push(*this);
}

void client_state::fail(std::exception_ptr error) const noexcept {
  if (may_throw) return serving->fail(std::move(error));
  place->owner.abort(std::move(error));
}

// The frame is still running, so it is destroyed by a job that follows at once.
void client_state::finish() noexcept {
  run = [](job& erased, worker& runner) noexcept {
    auto& self = static_cast<client_state&>(erased);
    self.root.reset();
    if (self.serving != nullptr) runner.hand_to(*self.serving->home);
    runner.clients.give(self);
    runner.tally.end();
  };
  place->hand_to(*this);
}

void client_state::yield(std::coroutine_handle<> suspended) noexcept {
  frame = suspended;
  place->count_progress();
  place->requeue(*this);
}

void client_state::start_io(io_operation& operation, std::coroutine_handle<> suspended) {
  frame = suspended;
  operation.waiter = this;
  operation.complete = [](io_operation& done) noexcept {
    auto& self = *static_cast<client_state*>(done.waiter);
    self.place->resume_after_io(self);
  };
  place->owner.balancer.reactor_of(place->index).start(operation);
}

void client_state::stop_run() const noexcept {
  place->end_turn();
  place->owner.abort(nullptr);
}

private_queue* client_state::queue_for(const handler_core& handler) const noexcept {
  private_queue* queue = open;
  while (queue != nullptr && queue->home != &handler) queue = queue->next_open;
  return queue;
}

}  // namespace regatta::handlers::detail
