// REPLACE: every thread is visited in each phase, and a waiting one tests what it waits for.
#include <regatta/fair/detail/kernel.hpp>

namespace regatta::fair::detail {

// Rules 48 to 50.
void kernel::run_replace() noexcept {
  if (planned_ || mail_.filled()) start_instant();
  busy_ = false;
  for (record* each = first_; each != nullptr; each = each->after) {
    each->fireable = !each->suspended && each->now != stage::halted;
  }
  for (bool end_of_instant = false, stable = false; !stable; end_of_instant = !moved_) {
    moved_ = false;
    stable = true;
    for (record* each = first_; each != nullptr;) {
      record& visited = *each;
      each = visited.after;
      if (visited.fireable && fire(visited, end_of_instant)) stable = false;
    }
  }
}

// Rule 44. Returns whether the thread is to be continued in this instant.
bool kernel::fire(record& visited, bool end_of_instant) noexcept {
  if (visited.waits()) {
    if (wait_is_over(visited)) {
      leave_wait(visited);
    } else if (!end_of_instant) {
      return true;  // rules 23, 37 and 59
    } else {
      if (visited.now == stage::reading) {  // rule 38
        leave_wait(visited);
        visited.return_code = visited.verdict = code::next;
        visited.now = stage::ready;
        busy_ = true;
      } else if (visited.limited) {  // rule 24
        --visited.limit;
        busy_ = true;
      }
      return false;  // rule 60
    }
  }
  visited.now = stage::running;
  visited.frame.resume();
  if (visited.waits()) return true;
  visited.fireable = false;
  if (visited.now == stage::ready) {  // rule 55
    busy_ = true;
  } else if (visited.now != stage::halted) {
    withdraw(visited);
  }
  return false;
}

bool kernel::wait_is_over(record& waiter) const noexcept {
  if (waiter.limited && waiter.limit == 0) {  // rule 21
    waiter.verdict = code::timeout;
    return true;
  }
  if (waiter.now == stage::joining || waiter.event == nullptr) return waiter.notified;  // rule 69
  if (waiter.now == stage::reading) return waiter.limit < values_of(*waiter.event);     // rule 36
  return present(*waiter.event);                                                        // rule 58
}

}  // namespace regatta::fair::detail
