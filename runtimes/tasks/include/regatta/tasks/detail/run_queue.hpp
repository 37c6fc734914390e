#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/tasks/detail/job.hpp>

namespace regatta::tasks::detail {

enum class lane : std::uint8_t {
  finish,   // children of `finish` blocks, newest first
  spawned,  // other tasks, newest first
  turns,    // activities and retries, oldest first
};

// A worker's jobs: three unbounded deques under a lock that is free for the owner.
//
// The owner enters by `busy_ = true; light fence; load intruder_`, and a thief by taking
// `intruder_`, a heavy fence and waiting for `busy_` to clear, so they are never both inside. Each
// leaves by a release store of its own flag, which the other's load acquires. Without heavy fences
// both use `busy_` as an ordinary spin lock. `sizes_` are written inside, and read outside as
// hints.
class run_queue {
 public:
  explicit run_queue(bool fenced) noexcept : fenced_(fenced) {}

  std::size_t size(lane which) const noexcept {
    return sizes_[index(which)].load(std::memory_order_relaxed);
  }

  // For the owner, which takes from the front.
  void push_front(lane which, job& added) noexcept {
    enter();
    lanes_[index(which)].push_front(added);
    leave(which, size(which) + 1);
  }
  void push_back(lane which, job& added) noexcept {
    enter();
    lanes_[index(which)].push_back(added);
    leave(which, size(which) + 1);
  }
  job* pop(lane which) noexcept {
    if (size(which) == 0) return nullptr;  // only the owner adds jobs
    enter();
    job* const next = lanes_[index(which)].pop_front();
    leave(which, size(which) - (next != nullptr ? 1 : 0));
    return next;
  }

  // For other workers. Moves the older half of a lane, up to a limit, to `loot`, in the lane's
  // order.
  void steal(lane which, job_list& loot) noexcept;

  // Stands in for a sleeper's heavy fence where there is none: afterwards either `size` shows the
  // owner's latest push, or the owner sees what the caller stored before.
  void synchronise() noexcept;

 private:
  static constexpr std::size_t index(lane which) noexcept {
    return static_cast<std::size_t>(which);
  }

  void enter() noexcept {
    if (!fenced_) [[likely]] {
      busy_.store(true, std::memory_order_relaxed);
      light_fence();
      if (!intruder_.load(std::memory_order_acquire)) [[likely]] {
        return;
      }
    }
    enter_slowly();
  }
  void leave(lane which, std::size_t new_size) noexcept {
    sizes_[index(which)].store(new_size, std::memory_order_relaxed);
    busy_.store(false, std::memory_order_release);
    light_fence();  // a push is followed by a look for sleepers
  }
  void enter_slowly() noexcept;

  std::array<job_list, 3> lanes_;
  std::array<std::atomic<std::size_t>, 3> sizes_ = {};
  std::atomic<bool> busy_{false};
  std::atomic<bool> intruder_{false};
  const bool fenced_;
};

}  // namespace regatta::tasks::detail
