// OPTIM: only threads that can go on are visited. The others are in wait lists and the timer.
#include <regatta/fair/detail/kernel.hpp>

namespace regatta::fair::detail {

void kernel::run_optim() noexcept {
  this_phase_.take(next_instant_);
  current_rank_ = 0;
  if (planned_ || mail_.filled()) [[unlikely]] {
    start_instant();
  } else if (!timer_.empty()) {
    expire_timers();
  }
  for (;;) {
    if (this_phase_.empty()) {
      if (next_phase_.empty()) break;
      this_phase_.take(next_phase_);
    }
    record& current = this_phase_.pop();
    if (!current.suspended) [[likely]] {
      current_rank_ = current.rank;
      current.now = stage::running;
      current.frame.resume();
      if (current.now == stage::ready) [[likely]] {
        next_instant_.push(current);
      } else if (current.now != stage::awaiting || current.limited) {
        after_turn(current);
      }
    } else if (current.now == stage::ended) {
      current.release();
    } else {
      current.now = stage::set_aside;
    }
  }
  while (!readers_.empty()) {  // rule 38
    record& reader = readers_.least();
    leave_wait(reader);
    reader.return_code = reader.verdict = code::next;
    reader.now = stage::ready;
    next_instant_.push(reader);
  }
}

void kernel::after_turn(record& current) noexcept {
  if (current.waits()) {
    arm(current);
  } else if (current.now != stage::halted) {
    withdraw(current);
  }
}

// A woken thread runs at its place in the link order: in this phase if that is still to come.
void kernel::make_ready(record& woken) noexcept {
  woken.now = stage::ready;
  woken.limited = false;
  (woken.rank > current_rank_ ? this_phase_ : next_phase_).push(woken);
}

// Rule 71.
void kernel::awake_all(event_core& event) noexcept {
  for (record* each = event.waiters; each != nullptr;) {
    record& waiter = *each;
    each = waiter.next;
    if (waiter.suspended || (waiter.now == stage::reading && waiter.limit >= event.values))
      continue;
    waiter.delist();
    if (waiter.limited || waiter.now == stage::reading) disarm(waiter);
    make_ready(waiter);
  }
}

// Rule 76, which means that a wait times out when its deadline is reached.
void kernel::expire_timers() noexcept {
  while (!timer_.empty() && timer_.least().limit <= instant_) {
    record& late = timer_.least();
    leave_wait(late);
    late.verdict = code::timeout;
    make_ready(late);
  }
}

// Rules 75 and 78.
void kernel::arm(record& waiter) noexcept {
  if (waiter.limited) {
    waiter.limit += instant_;
    timer_.push(waiter);
  } else if (waiter.now == stage::reading) {
    readers_.push(waiter);
  }
}

void kernel::disarm(record& waiter) noexcept {
  if (waiter.limited) {
    timer_.remove(waiter);
    waiter.limit -= instant_;
  } else if (waiter.now == stage::reading) {
    readers_.remove(waiter);
  }
}

// A suspended thread stays in its wait list, but leaves the timer with the instants it has left.
void kernel::freeze(record& subject) noexcept {
  if (std::exchange(subject.suspended, true) || kind_ != engine::optim) return;
  if (subject.waits()) disarm(subject);
}

void kernel::thaw(record& subject) noexcept {
  if (!std::exchange(subject.suspended, false) || kind_ != engine::optim) return;
  const bool joined =
      subject.now == stage::joining && subject.notified && !(subject.limited && subject.limit == 0);
  if (joined || subject.now == stage::set_aside) {
    make_ready(subject);
  } else if (subject.waits()) {
    arm(subject);
  }
}

}  // namespace regatta::fair::detail
