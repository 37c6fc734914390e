#pragma once

#include <atomic>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::handlers::detail {

class handler_core;

// Where a worker shows which of the handlers that it keeps it is using; see `handler_core`.
//
// The worker alone writes `in_use_`. It stores a handler there, and after a light fence checks that
// it still keeps it; it clears the field, and after a light fence reads `recalled_`. Another thread
// ends the keeping and sets `recalled_`, and after a heavy fence reads `in_use_`. So either it
// finds the handler unused, and acquires the worker's last use, or the worker will find `recalled_`
// and give the handler up itself. Nobody waits for a query. With `fence::atomic`, seq_cst accesses
// take the place of the fences.
//
// `lock_` guards `owed_` and the writes of `recalled_`. A worker that finds `recalled_` takes the
// lock before it uses another handler, so it owes at most one.
class desk {
 public:
  explicit desk(fence ordering) noexcept : fenced_(ordering == fence::atomic) {}

  [[gnu::always_inline]] void occupy(const handler_core& kept) noexcept { show(&kept); }
  // True if the worker must now call `take_owed`.
  [[nodiscard, gnu::always_inline]] bool vacate() noexcept {
    show(nullptr);
    return recalled_.load();
  }
  // The handler that was recalled while in use, or null. The worker has its turn.
  handler_core* take_owed() noexcept;

  // For any thread, once the worker no longer keeps the handler. True if the caller gets its turn.
  bool recall(handler_core& kept) noexcept;

 private:
  [[gnu::always_inline]] void show(const handler_core* used) noexcept {
    in_use_.store(used, std::memory_order_release);
    if (fenced_) [[unlikely]] {
      in_use_.store(used);
    }
    light_fence();
  }

  std::atomic<const handler_core*> in_use_{nullptr};
  std::atomic<bool> recalled_{false};
  const bool fenced_;
  spin_lock lock_;
  handler_core* owed_ = nullptr;
};

}  // namespace regatta::handlers::detail
