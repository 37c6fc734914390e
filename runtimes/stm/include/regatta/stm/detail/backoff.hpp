#pragma once

#include <chrono>

namespace regatta::stm::detail {

// One worker's contention policy. The loser of a conflict stays away, so that the winner keeps the
// cache lines and runs on at the speed of one core. If coming back leads straight to another
// conflict, won or lost, its next pause is twice as long; otherwise half.
class backoff {
 public:
  using clock = std::chrono::steady_clock;

  // Call it as soon as a conflict shows, won or lost.
  void note_conflict() noexcept;
  // Sits out a lost one.
  void stay_away() noexcept;

 private:
  static constexpr std::chrono::nanoseconds shortest{250};
  static constexpr std::chrono::nanoseconds longest{128'000};
  static constexpr std::chrono::nanoseconds straight_away{2000};

  std::chrono::nanoseconds pause_ = shortest;
  clock::time_point returned_ = {};
  bool on_trial_ = false;  // no conflict since `returned_`
};

}  // namespace regatta::stm::detail
