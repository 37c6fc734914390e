#pragma once

#include <atomic>
#include <cstdint>
#include <span>

#include <regatta/core/spin_lock.hpp>

namespace regatta::stm::detail {

// The events that one worker has posted and finished in this run. Together the tallies tell when no
// event is left, without a counter that all workers share.
//
// Only that worker writes. It counts an event as posted before it queues it, and as finished
// (release) after it has counted all that the event posted. So whoever reads every `finished_`
// (acquire) and then every `posted_` has seen the posting of each finished event and of all that
// those posted, and finds equal sums only if none of them is left. If the last two workers miss
// each other's counts, the run ends a little later, when the balancer finds all workers stuck.
class alignas(cache_line) event_tally {
 public:
  void count_posted(std::uint64_t events) noexcept {
    posted_.store(posted_.load(std::memory_order_relaxed) + events, std::memory_order_relaxed);
  }
  void count_finished() noexcept { finished_.store(finished() + 1, std::memory_order_release); }

  static bool all_finished(std::span<const event_tally> tallies) noexcept {
    std::uint64_t finished = 0;
    std::uint64_t posted = 0;
    for (const event_tally& each : tallies) finished += each.finished();
    for (const event_tally& each : tallies) posted += each.posted_.load(std::memory_order_relaxed);
    return finished == posted;
  }

  // Between runs.
  void reset() noexcept {
    posted_.store(0, std::memory_order_relaxed);
    finished_.store(0, std::memory_order_relaxed);
  }

 private:
  std::uint64_t finished() const noexcept { return finished_.load(std::memory_order_acquire); }

  std::atomic<std::uint64_t> posted_{0};
  std::atomic<std::uint64_t> finished_{0};
};

}  // namespace regatta::stm::detail
