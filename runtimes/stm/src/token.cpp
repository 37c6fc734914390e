#include "token.hpp"

namespace regatta::stm::detail {

void token::acquire() noexcept {
  constexpr int spins_before_sleep = 256;
  const std::uint64_t ticket = drawn_.fetch_add(1);
  const auto my_turn = [&] { return serving_.load() == ticket; };
  for (int i = 0; i < spins_before_sleep; ++i) {
    if (my_turn()) return;
    cpu_relax();
  }
  std::unique_lock lock(mutex_);
  sleepers_.fetch_add(1);
  advanced_.wait(lock, my_turn);
  sleepers_.fetch_sub(1);
}

void token::release() noexcept {
  serving_.fetch_add(1);
  if (sleepers_.load() == 0) return;
  const std::lock_guard lock(mutex_);
  advanced_.notify_all();
}

}  // namespace regatta::stm::detail
