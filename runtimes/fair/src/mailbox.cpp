#include <regatta/fair/detail/mailbox.hpp>

#include <iterator>
#include <utility>

namespace regatta::fair::detail {
namespace {

template <class T>
void move_to_end(std::vector<T>& from, std::vector<T>& to) {
  if (from.empty()) return;
  if (to.empty()) return to.swap(from);
  to.insert(to.end(), std::make_move_iterator(from.begin()), std::make_move_iterator(from.end()));
  from.clear();
}

}  // namespace

void agenda::append(agenda& later) {
  if (later.arrivals != 0) {
    (arrivals == 0 ? first_arrival : last_arrival->next) = later.first_arrival;
    last_arrival = later.last_arrival;
    arrivals += std::exchange(later.arrivals, 0);
  }
  move_to_end(later.orders, orders);
  move_to_end(later.broadcasts, broadcasts);
}

void agenda::forget(const event_core& event) noexcept {
  for (broadcast_order& each : broadcasts) {
    if (each.event == &event) each.event = nullptr;
  }
}

std::size_t mailbox::arrivals() const {
  if (!filled()) return 0;
  const std::lock_guard lock(mutex_);
  return posted_.arrivals;
}

void mailbox::collect(agenda& into) {
  const std::lock_guard lock(mutex_);
  into.append(posted_);
  filled_.store(false, std::memory_order_relaxed);
}

void mailbox::forget(const event_core& event) noexcept {
  const std::lock_guard lock(mutex_);
  posted_.forget(event);
}

void mailbox::wait() {
  std::unique_lock lock(mutex_);
  arrived_.wait(lock, [&] { return filled(); });
}

}  // namespace regatta::fair::detail
