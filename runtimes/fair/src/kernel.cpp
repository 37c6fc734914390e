// What both engines share within an instant: how threads end, move and stop waiting.
#include <regatta/fair/detail/kernel.hpp>

#include <mutex>
#include <stdexcept>
#include <utility>

namespace regatta::fair::detail {

kernel::~kernel() { clear(); }

void kernel::react() {
  if (std::exchange(reacting_, true)) [[unlikely]] {
    throw std::logic_error("a thread may not run an instant of its own scheduler");
  }
  ++instant_;
  if (kind_ == engine::optim) {
    run_optim();
  } else {
    run_replace();
  }
  reacting_ = false;
  if (!failures_.empty()) [[unlikely]] {
    std::rethrow_exception(failures_.pop());
  }
}

std::size_t kernel::threads() const {
  return linked_ + plans_.arrivals + unlinked_.size() + mail_.arrivals();
}

// The current thread has given control back without cooperating or waiting.
void kernel::withdraw(record& current) noexcept {
  if (current.now == stage::leaving) {
    unlink(current);
    current.now = stage::ready;
    return current.after_leaving();
  }
  if (current.now != stage::moving) return finish(current);
  if (current.destination == nullptr) return start_os_thread(current);
  unlink(current);
  current.now = stage::ready;
  if (current.destination == this) return plan_link(current);
  current.destination->post_link(current);
}

void kernel::unlink(record& leaver) noexcept {
  (leaver.before != nullptr ? leaver.before->after : first_) = leaver.after;
  (leaver.after != nullptr ? leaver.after->before : last_) = leaver.before;
  --linked_;
  leaver.host.store(nullptr, std::memory_order_relaxed);
}

void kernel::finish(record& current) noexcept {
  try {
    if (!current.root().frame().done()) {
      throw std::logic_error("a fair thread may only wait through its own context");
    }
    current.root().await_resume();
  } catch (...) {
    current.error = std::current_exception();
  }
  terminate(current);
  current.release();
}

// Rule 15. The caller gives up the reference that kept the thread alive.
void kernel::terminate(record& dying) noexcept {
  dying.now = stage::running;  // the destructors in its frames may use atomic instructions
  dying.discard_code();
  dying.now = stage::ended;
  unlink(dying);
  bool heard = false;
  const std::lock_guard lock(dying.join_lock);
  dying.terminated.store(true, std::memory_order_release);
  while (record* const joiner = dying.joiners) {
    joiner->delist();
    if (joiner->host.load(std::memory_order_relaxed) != this) {
      heard = true;
      post(order::kind::notify, thread(*joiner));
    } else {
      // Under `replace` a joiner whose limit is over stays listed until it is visited.
      heard = heard || !joiner->limited || joiner->limit != 0;
      notify(*joiner);
    }
  }
  if (dying.error && !heard) failures_.push(dying.error);
}

// The joiner is no longer in its target's list.
void kernel::notify(record& joiner) noexcept {
  joiner.notified = true;
  moved_ = true;
  if (kind_ == engine::replace || joiner.suspended) return;
  disarm(joiner);
  make_ready(joiner);
}

void kernel::leave_wait(record& waiter) noexcept {
  if (waiter.now == stage::joining) {
    const std::lock_guard lock(waiter.target->join_lock);
    waiter.delist();
  } else {
    waiter.delist();
  }
  if (kind_ == engine::optim && !waiter.suspended) disarm(waiter);
  waiter.limited = false;
  waiter.notified = false;
}

void kernel::forget(event_core& event) noexcept {
  while (record* const waiter = event.waiters) {
    waiter->delist();
    waiter->event = nullptr;
    waiter->notified =
        waiter->now == stage::awaiting && !waiter->suspended && reacting_ && present(event);
  }
  if (event.in_transit.load(std::memory_order_relaxed) == 0) return;
  plans_.forget(event);
  due_.forget(event);
  mail_.forget(event);
}

void kernel::suspend_others() noexcept {
  for (record* each = first_; each != nullptr; each = each->after) {
    if (each->now == stage::running) continue;
    freeze(*each);
    each->fireable = false;
  }
}

void kernel::join_unlinked() noexcept {
  for (auto& [leaver, os_thread] : unlinked_) os_thread.join();
  unlinked_.clear();
}

void kernel::clear() noexcept {
  // The destructors of a thread's frames may create threads or broadcast.
  do {
    join_unlinked();
    planned_ = false;
    due_.append(plans_);
    mail_.collect(due_);
    link_arrivals();
    due_.orders.clear();
    early_.clear();
    for (broadcast_order& each : due_.broadcasts) {
      if (each.event != nullptr) each.event->in_transit.fetch_sub(1, std::memory_order_relaxed);
    }
    due_.broadcasts.clear();
    for (record* each = first_; each != nullptr; each = each->after) {
      if (each->waits()) leave_wait(*each);
    }
    this_phase_ = next_phase_ = next_instant_ = {};
    while (record* const newest = last_) {
      terminate(*newest);
      newest->release();
    }
  } while (planned_ || mail_.filled());
  failures_ = {};
  busy_ = false;
}

}  // namespace regatta::fair::detail
