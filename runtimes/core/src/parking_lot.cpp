#include <regatta/core/parking_lot.hpp>

namespace regatta {

parking_lot::parking_lot(std::size_t workers, io_backend io) : idle_(workers) {
  for (std::size_t i = 0; i < workers; ++i) reactors_.emplace_back(io);
}

bool parking_lot::wake(std::size_t worker) noexcept {
  if (!idle_.change(worker, parked, 0)) return false;
  reactors_[worker].wake();
  return true;
}

bool parking_lot::wake_first() noexcept {
  for (std::size_t worker = 0; worker < reactors_.size(); ++worker) {
    if (wake(worker)) return true;
  }
  return false;
}

void parking_lot::wake_all() noexcept {
  for (std::size_t worker = 0; worker < reactors_.size(); ++worker) wake(worker);
}

}  // namespace regatta
