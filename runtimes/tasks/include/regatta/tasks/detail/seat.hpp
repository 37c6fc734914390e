#pragma once

#include <atomic>
#include <memory>

#include <regatta/core/spin_lock.hpp>

namespace regatta::tasks::detail {

class monitor;

// Where a worker shows which of the monitors that it keeps it is using; see `monitor`. A monitor
// may outlive the scheduler, so seats are never freed: a later worker takes the seat over, together
// with what it keeps.
struct alignas(cache_line) seat {
  struct give_back {
    void operator()(seat* vacant) const noexcept;
  };
  using handle = std::unique_ptr<seat, give_back>;

  static handle take(bool fenced);

  void leave() noexcept { inside.store(nullptr, std::memory_order_release); }

  std::atomic<const monitor*> inside{nullptr};  // written by the seat's worker alone
  const bool fenced;
  seat* next_vacant = nullptr;
};

}  // namespace regatta::tasks::detail
