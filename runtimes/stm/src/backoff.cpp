#include <regatta/stm/detail/backoff.hpp>

#include <algorithm>
#include <utility>

#include <regatta/core/spin_lock.hpp>

namespace regatta::stm::detail {

void backoff::note_conflict() noexcept {
  if (!std::exchange(on_trial_, false)) return;
  const bool contended = clock::now() - returned_ < straight_away;
  pause_ = std::clamp(contended ? pause_ * 2 : pause_ / 2, shortest, longest);
}

void backoff::stay_away() noexcept {
  note_conflict();
  // Between one pause and two, by the clock's low bits, so that two losers do not return together.
  const clock::time_point now = clock::now();
  const auto noise = now.time_since_epoch().count() % 64;
  const clock::time_point until = now + pause_ + pause_ * noise / 64;
  for (spin_wait pause; (returned_ = clock::now()) < until;) pause();
  on_trial_ = true;
}

}  // namespace regatta::stm::detail
