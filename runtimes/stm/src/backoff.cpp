#include <regatta/stm/detail/backoff.hpp>

#include <algorithm>
#include <utility>

#include <regatta/core/spin_lock.hpp>

namespace regatta::stm::detail {

namespace {

// Spins for between `least` and twice that, by the clock's low bits, so that two losers do not
// return together. Returns the time.
backoff::clock::time_point pause_for(std::chrono::nanoseconds least) noexcept {
  backoff::clock::time_point now = backoff::clock::now();
  const auto noise = now.time_since_epoch().count() % 64;
  const backoff::clock::time_point until = now + least + least * noise / 64;
  for (spin_wait pause; (now = backoff::clock::now()) < until;) pause();
  return now;
}

}  // namespace

void backoff::pause_briefly(int aborts) noexcept {
  if (aborts > 1) pause_for(shortest * (aborts - 1));
}

void backoff::note_conflict() noexcept {
  if (!std::exchange(conflict_free_, false)) return;
  const bool contended = clock::now() - returned_ < contended_within;
  pause_ = std::clamp(contended ? pause_ * 2 : pause_ / 2, shortest, longest);
}

void backoff::pause_adaptively() noexcept {
  note_conflict();
  returned_ = pause_for(pause_);
  conflict_free_ = true;
}

}  // namespace regatta::stm::detail
