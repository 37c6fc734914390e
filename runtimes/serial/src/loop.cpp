#include <regatta/serial/loop.hpp>

#include <string>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::serial::detail {
namespace {

constexpr int steps_per_turn = 256;
constexpr int turns_per_poll = 256;

}  // namespace

void loop::start(io_operation& operation, strand& waiter) {
  operation.waiter = &waiter;
  operation.complete = [](io_operation& done) noexcept {
    auto& sleeper = *static_cast<strand*>(done.waiter);
    sleeper.home->wake(sleeper);
  };
  events_.start(operation);
}

void loop::run() {
  std::exception_ptr failure;
  try {
    drain();
  } catch (...) {
    failure = std::current_exception();
  }
  events_.reset();
  // Youngest first, since a shared object may live in the frame of an activity's parent.
  while (!strands_.empty()) strands_.pop_back();
  ready_ = {};
  stopped_ = false;
  if (failure) std::rethrow_exception(failure);
}

void loop::drain() {
  while (!stopped_ && !strands_.empty()) {
    if (ready_.empty() && events_.pending() == 0) {
      throw deadlock_error("deadlock: " + std::to_string(strands_.size()) +
                           " activities are parked and nothing can wake them");
    }
    if (ready_.empty()) {
      events_.wait();
    } else if (events_.pending() != 0) {
      events_.poll();
    }
    for (int i = 0; i < turns_per_poll && !stopped_ && !ready_.empty(); ++i) resume(*ready_.pop());
  }
}

void loop::resume(strand& next) {
  next.queued = false;
  if (next.retry != nullptr && !next.retry(next.step)) return;
  next.retry = nullptr;
  turn_ = steps_per_turn;
  next.frame.resume();
  if (next.root->frame().done()) {
    next.root->await_resume();
    strands_.erase(next.position);
  }
}

}  // namespace regatta::serial::detail
