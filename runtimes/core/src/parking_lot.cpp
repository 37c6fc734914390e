#include <regatta/core/parking_lot.hpp>

#include <utility>

namespace regatta {

parking_lot::parking_lot(std::size_t workers, io_backend io) {
  for (std::size_t i = 0; i < workers; ++i) bays_.emplace_back(io);
}

void parking_lot::wake_all() noexcept {
  for (std::size_t worker = 0; worker < bays_.size(); ++worker) wake(worker);
}

void parking_lot::enter(bay& mine) noexcept {
  const std::lock_guard lock(mutex_);
  mine.parked.store(true);
  parked_.fetch_add(1);
}

bool parking_lot::last_to_stick(bay& mine) noexcept {
  const std::lock_guard lock(mutex_);
  if (!mine.parked.load()) return false;
  mine.stuck = true;
  return ++stuck_ == bays_.size();
}

bool parking_lot::leave(bay& place) noexcept {
  const std::lock_guard lock(mutex_);
  if (!place.parked.exchange(false)) return false;
  parked_.fetch_sub(1);
  if (std::exchange(place.stuck, false)) --stuck_;
  return true;
}

bool parking_lot::rouse(bay& place) noexcept {
  if (!leave(place)) return false;
  place.events.wake();
  return true;
}

bool parking_lot::rouse_one() noexcept {
  for (std::size_t worker = 0; worker < bays_.size(); ++worker) {
    if (wake(worker)) return true;
  }
  return false;
}

}  // namespace regatta
