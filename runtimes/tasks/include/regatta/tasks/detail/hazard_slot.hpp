#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include <regatta/core/spin_lock.hpp>

namespace regatta::tasks::detail {

class monitor;

// Where a worker shows which biased monitor it is using; see `monitor`. A monitor may outlive the
// scheduler, so hazard slots are never freed: a later worker in the same mode takes the slot over,
// together with the monitors that are biased to it.
struct alignas(cache_line) hazard_slot {
  enum class mode : std::uint8_t {
    light,     // whoever revokes a bias executes a heavy fence
    fenced,    // there is no heavy fence
    unbiased,  // the shortcut is off, so nothing is ever biased to this slot
  };

  struct give_back {
    void operator()(hazard_slot* vacant) const noexcept;
  };
  using handle = std::unique_ptr<hazard_slot, give_back>;

  static handle take(mode wanted);

  void leave() noexcept { inside.store(nullptr, std::memory_order_release); }

  std::atomic<const monitor*> inside{nullptr};  // written by the slot's worker alone
  const mode how;
  hazard_slot* next_vacant = nullptr;
};

}  // namespace regatta::tasks::detail
