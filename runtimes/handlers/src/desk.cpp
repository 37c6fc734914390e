#include <regatta/handlers/detail/desk.hpp>

#include <mutex>
#include <utility>

namespace regatta::handlers::detail {

handler_core* desk::take_owed() noexcept {
  const std::lock_guard guard(lock_);
  recalled_.store(false);
  return std::exchange(owed_, nullptr);
}

bool desk::recall(handler_core& kept) noexcept {
  const std::lock_guard guard(lock_);
  recalled_.store(true);
  if (!fenced_) heavy_fence();
  const bool in_use = in_use_.load() == &kept;
  if (in_use) owed_ = &kept;
  recalled_.store(owed_ != nullptr);
  return !in_use;
}

}  // namespace regatta::handlers::detail
