#include <regatta/handlers/detail/hazard_slot.hpp>

#include <mutex>
#include <utility>

namespace regatta::handlers::detail {

handler_core* hazard_slot::take_owed() noexcept {
  const std::lock_guard guard(lock_);
  revoked_.store(false);
  return std::exchange(owed_, nullptr);
}

bool hazard_slot::revoke(handler_core& biased, bool own_thread) noexcept {
  const std::lock_guard guard(lock_);
  revoked_.store(true);
  if (!fenced_ && !own_thread) heavy_fence();
  const bool in_use = in_use_.load() == &biased;
  if (in_use) owed_ = &biased;
  revoked_.store(owed_ != nullptr);
  return !in_use;
}

}  // namespace regatta::handlers::detail
