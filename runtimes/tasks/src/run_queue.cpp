#include <regatta/tasks/detail/run_queue.hpp>

#include <algorithm>

namespace regatta::tasks::detail {
namespace {

// Bounds the time for which a thief keeps the owner out.
constexpr std::size_t most_jobs_per_steal = 128;

}  // namespace

void run_queue::enter_slowly() noexcept {
  spin_wait pause;
  if (fenced_) {
    while (busy_.exchange(true, std::memory_order_acquire)) pause();
    return;
  }
  do {
    busy_.store(false, std::memory_order_release);
    while (intruder_.load(std::memory_order_relaxed)) pause();
    busy_.store(true, std::memory_order_relaxed);
    light_fence();
  } while (intruder_.load(std::memory_order_acquire));
}

void run_queue::steal(lane which, job_list& loot) noexcept {
  if (size(which) == 0) return;
  if (fenced_) {
    enter_slowly();
  } else {
    if (intruder_.exchange(true, std::memory_order_acquire)) return;
    heavy_fence();
    for (spin_wait pause; busy_.load(std::memory_order_acquire);) pause();
  }
  job_list& jobs = lanes_[index(which)];
  const std::size_t taken = std::min((size(which) + 1) / 2, most_jobs_per_steal);
  for (std::size_t i = 0; i < taken; ++i) {
    if (which == lane::turns) {
      loot.push_back(*jobs.pop_front());
    } else {
      loot.push_front(*jobs.pop_back());
    }
  }
  sizes_[index(which)].store(size(which) - taken, std::memory_order_relaxed);
  (fenced_ ? busy_ : intruder_).store(false, std::memory_order_release);
}

void run_queue::synchronise() noexcept {
  enter_slowly();
  busy_.store(false, std::memory_order_release);
}

}  // namespace regatta::tasks::detail
