// How an activity's thread leaves its scheduler and comes back: yields, links, timers and sockets.
#include <regatta/fair/detail/activity_record.hpp>

#include <cerrno>
#include <new>
#include <utility>

namespace regatta::fair::detail {

// A step is still listed only if the run has stopped.
void activity_record::discard_code() noexcept {
  if (listed_) delist_claims(claims_);
  retry_loop_.reset();
  root_.reset();
  entry_.spawner->pool.retire(entry_);
}

void activity_record::throw_step_error() {
  std::rethrow_exception(std::exchange(step_error_, nullptr));
}

void activity_record::leave(absence reason, std::coroutine_handle<> next_frame) noexcept {
  absence_ = reason;
  frame = next_frame;
  now = stage::leaving;
}

// Only now may another scheduler get hold of the thread.
void activity_record::after_leaving() noexcept {
  activity_worker& former = *here_;
  if (absence_ == absence::yielded) {
    activity_record* const self = this;
    former.offered.push({&self, 1});
    // A thread that has its scheduler to itself is linked again at once, and needs no thief.
    if (former.own.has_linked() || former.own.mail().filled()) former.announce();
  } else if (absence_ == absence::parked) {
    // The step cannot run, and so this record cannot change, until the last object is given up.
    const std::span<claim> claims = claims_;
    for (const claim& each : claims) object_owner::give_up(*each.object);
  }
}

// A gathered scheduler gives each thread of an instant a turn. Any other starts a turn only between
// instants, so the threads that are still linked to it leave at their next step. While threads are
// on offer, one that yields queues behind them.
void activity_record::yield(std::coroutine_handle<> caller) noexcept {
  activity_worker& worker = *here_;
  if (worker.gathered() && !worker.progress.within_turn()) {
    worker.next_turn();
    if (!worker.gathered()) worker.progress.end_turn();
  }
  if (!worker.gathered() || !worker.offered.empty()) return leave(absence::yielded, caller);
  context(*this).cooperate().await_suspend(caller);
}

// The thread goes on in its retry loop.
void activity_record::link_to(activity_worker& other) {
  prepare_retry_loop();
  ++here_->handoffs;
  assign_to(other);
  context(*this).link(other.own.face()).await_suspend(retry_loop_->frame());
}

void activity_record::prepare_retry_loop() {
  if (!retry_loop_) retry_loop_.emplace(retry_loop());
}

// What the thread runs when it is resumed before its step or I/O is over. It never ends.
activity<> activity_record::retry_loop() {
  struct next_attempt : std::suspend_always {
    std::coroutine_handle<> await_suspend(std::coroutine_handle<> /*loop*/) const noexcept {
      return self->retry() ? self->caller_ : std::noop_coroutine();
    }
    activity_record* self;
  };
  for (;;) co_await next_attempt{{}, this};
}

// False if it has suspended the thread again.
bool activity_record::retry() noexcept {
  io_operation* const operation = std::exchange(postponed_io_, nullptr);
  if (operation == nullptr) return try_step();
  try {
    start_io(*operation);
    return false;
  } catch (const std::bad_alloc&) {
    operation->error = ENOMEM;
    return true;
  }
}

// Connections are dealt over the workers, and each stays with the reactor of its own.
void activity_record::await_io(io_operation& operation, std::coroutine_handle<> caller) {
  caller_ = caller;
  if (operation.what == io_operation::kind::read || operation.what == io_operation::kind::write) {
    if (socket_home_ == nullptr) {
      socket_home_ = &here_->pool[here_->next_reactor++ % here_->balancer.size()];
    }
    if (socket_home_ != here_) {
      link_to(*socket_home_);
      postponed_io_ = &operation;
      return;
    }
  }
  start_io(operation);
}

void activity_record::start_io(io_operation& operation) {
  operation.waiter = this;
  operation.complete = [](io_operation& done) noexcept {
    static_cast<activity_record*>(done.waiter)->end_io(done.what == io_operation::kind::timer);
  };
  here_->balancer.reactor_of(here_->index).start(operation);
  leave(absence::awaits_io, caller_);
}

// A thread that has slept may go on anywhere. Its worker announces it before the next instant.
void activity_record::end_io(bool timer) noexcept {
  activity_worker& worker = *here_;
  if (!timer || worker.gathered() || !worker.balancer.admits(worker.index)) {
    return worker.link(*this);
  }
  activity_record* const self = this;
  worker.offered.push({&self, 1});
}

}  // namespace regatta::fair::detail
