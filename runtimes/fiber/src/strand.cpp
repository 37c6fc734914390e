// What an activity does on its fiber.
#include "engine.hpp"

#include <boost/fiber/operations.hpp>
#include <vector>

namespace regatta::fiber::detail {

struct monitor::parts {
  boost::fibers::mutex mutex;
  std::vector<strand*> waiters;
};

namespace {

constexpr unsigned steps_per_turn = 256;

// The mutexes of a step as one lock, for a condition variable.
struct all_locks {
  void lock() const { detail::lock(objects); }
  void unlock() const {
    for (const auto& each : objects) (*each.lock)->mutex.unlock();
  }

  claims objects;
};

}  // namespace

monitor::monitor() : parts_(std::make_unique<parts>()) {}
monitor::~monitor() = default;

void lock(claims objects) {
  for (const auto& each : objects) (*each.lock)->mutex.lock();
}

bool await_change(strand& self, claims objects) {
  all_locks held{objects};
  if (!self.home->stopped()) {
    for (const auto& each : objects) (*each.lock)->waiters.push_back(&self);
    self.changed.wait(held);
  }
  if (self.home->stopped()) {
    for (const auto& each : objects) (*each.lock)->waiters.clear();  // `release_parked` wakes them
    held.unlock();
    return false;
  }
  if (objects.size() > 1) {  // the writer has emptied only its own object's list
    for (const auto& each : objects) std::erase((*each.lock)->waiters, &self);
  }
  return true;
}

bool commit(strand& self, claims objects) {
  for (const auto& [object, writes] : objects) {
    if (writes) {
      for (strand* const waiter : (*object)->waiters) waiter->changed.notify_one();
      (*object)->waiters.clear();
    }
    (*object)->mutex.unlock();
  }
  return ++self.steps % steps_per_turn == 0 ? yield(self) : !self.home->stopped();
}

bool await_completion(strand& self, io_operation& operation) {
  if (self.home->stopped()) return false;
  work_stealing::start(operation);
  self.awaiting_event = fiber_context::active();
  self.awaiting_event->suspend();
  self.awaiting_event = nullptr;
  return !self.home->stopped();
}

bool yield(strand& self) {
  boost::this_fiber::yield();
  return !self.home->stopped();
}

void spawn(strand& parent, const root_factory& make_root) { parent.home->spawn(make_root); }

void stop(strand& self) noexcept { self.home->stop(); }

}  // namespace regatta::fiber::detail
