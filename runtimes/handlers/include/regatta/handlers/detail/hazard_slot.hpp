#pragma once

#include <atomic>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::handlers::detail {

class handler_core;

// Where a worker shows which of the handlers biased to it is in use; see `handler_core`.
//
// The worker alone writes `in_use_`. It stores a handler there, and after a light fence checks that
// the bias still holds; it clears the field, and after a light fence reads `revoked_`. Another
// thread ends the bias and sets `revoked_`, and after a heavy fence reads `in_use_`. So either it
// finds the handler unused, and acquires the worker's last use, or the worker will find `revoked_`
// and give the handler up itself. Nobody waits for a query. With `fence::atomic`, seq_cst accesses
// take the place of the fences.
//
// `lock_` guards `owed_` and the writes of `revoked_`. A worker that finds `revoked_` takes the
// lock before it uses another handler, so it owes at most one.
class hazard_slot {
 public:
  explicit hazard_slot(fence ordering) noexcept : fenced_(ordering == fence::atomic) {}

  [[gnu::always_inline]] void protect(const handler_core& biased) noexcept { show(&biased); }
  // True if the worker must now call `take_owed`.
  [[nodiscard, gnu::always_inline]] bool clear() noexcept {
    show(nullptr);
    return revoked_.load();
  }
  // The handler whose bias was revoked while it was in use, or null. The worker has its turn.
  handler_core* take_owed() noexcept;

  // For any thread, once it has ended the bias. True if the caller gets the handler's turn. The
  // worker itself needs no fence, and may say so by `own_thread`.
  bool revoke(handler_core& biased, bool own_thread) noexcept;

 private:
  [[gnu::always_inline]] void show(const handler_core* used) noexcept {
    in_use_.store(used, std::memory_order_release);
    if (fenced_) [[unlikely]] {
      in_use_.store(used);
    }
    light_fence();
  }

  std::atomic<const handler_core*> in_use_{nullptr};
  std::atomic<bool> revoked_{false};
  const bool fenced_;
  spin_lock lock_;
  handler_core* owed_ = nullptr;
};

}  // namespace regatta::handlers::detail
