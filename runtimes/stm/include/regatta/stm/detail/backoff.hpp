#pragma once

#include <chrono>

namespace regatta::stm::detail {

// One worker's contention policy: how long the loser of a conflict pauses.
class backoff {
 public:
  using clock = std::chrono::steady_clock;

  // For an event that has been aborted so many times in a row. If conflicts are frequent the
  // balancer gathers the events on fewer workers, so this only keeps two from aborting each other
  // for ever: the first rerun starts at once, and later ones after a short random pause.
  static void pause_briefly(int aborts) noexcept;

  // For `atomically`, whose caller the balancer cannot move. The loser pauses, so that the
  // winner keeps the cache lines and runs on at the speed of one core. If its rerun leads
  // straight to another conflict, won or lost, its next pause is twice as long; otherwise half.
  void pause_adaptively() noexcept;
  // Call it as soon as a conflict shows, won or lost.
  void note_conflict() noexcept;

 private:
  static constexpr std::chrono::nanoseconds shortest{250};
  static constexpr std::chrono::nanoseconds longest{128'000};
  static constexpr std::chrono::nanoseconds contended_within{2000};

  std::chrono::nanoseconds pause_ = shortest;
  clock::time_point returned_ = {};
  bool conflict_free_ = false;  // no conflict since `returned_`
};

}  // namespace regatta::stm::detail
