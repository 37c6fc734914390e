#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/core/io_operation.hpp>

namespace regatta::detail {

// Decides how many workers run activities. It measures the rate of completed steps, tries another
// width for a moment, and keeps the one with the higher rate.
//
// A trial comes when the rate or the share of conflicts changes, since the program may have entered
// another phase, and otherwise at intervals that grow while trials are lost.
//
// It reads no clock and no counter itself, and is not synchronised.
class width_controller {
 public:
  // Totals over all workers.
  struct reading {
    clock::time_point when;
    std::uint64_t steps = 0;
    std::uint64_t conflicts = 0;
  };

  // It starts at width 1. There are at least two workers.
  width_controller(std::size_t workers, const reading& first) noexcept;

  // Call it at `due()`, or as soon after as may be. `transfer` is the time in which a cache line
  // moves between two workers, or 0 if that is not known.
  void update(const reading& now, clock::duration transfer) noexcept;

  std::size_t width() const noexcept { return width_; }
  clock::time_point due() const noexcept { return due_; }
  bool on_trial() const noexcept { return phase_ == phase::settling || phase_ == phase::trial; }

 private:
  enum class phase : std::uint8_t {
    starting,  // activities are being spawned and caches are cold, so the rate is too low
    first,     // the first window that counts
    steady,    // between trials
    baseline,  // a short window just before a trial, for it to be compared with
    settling,  // workers are handing their activities over, so the rate means nothing
    trial,
  };

  struct measurement {
    double rate = 0;  // steps in a `window` of the settings
    double conflict_share = 0;
    std::uint64_t steps = 0;
    clock::duration span = {};
  };

  measurement measure(const reading& now) const noexcept;
  bool differs(const measurement& latest) const noexcept;
  bool is_explained(const measurement& trial) const noexcept;
  std::size_t next_candidate(bool changed) noexcept;

  void after_first(const reading& now, const measurement& got, clock::duration transfer) noexcept;
  void after_steady(const reading& now, const measurement& got) noexcept;
  void after_baseline(const reading& now, const measurement& got) noexcept;
  void after_trial(const reading& now, const measurement& got) noexcept;

  void begin(phase next, const reading& now, clock::duration length) noexcept;
  void begin_trial(const reading& now, const measurement& baseline, std::size_t width) noexcept;
  void adopt(const reading& now, std::size_t width) noexcept;
  void reject(const reading& now, const measurement& got) noexcept;
  void back_off(unsigned times) noexcept;

  std::size_t workers_;
  std::size_t width_ = 1;
  phase phase_ = phase::starting;
  reading start_;  // of the current window
  clock::time_point due_;

  measurement usual_;  // at the incumbent width; it has no span until that has been measured
  std::size_t incumbent_ = 1;
  unsigned windows_left_ = 0;     // of the trial
  double previous_rate_ = 0;      // in a trial of fewer workers
  bool has_been_steady_ = false;  // until then `usual_` may be the rate of spawning
  unsigned candidates_tried_ = 0;
  clock::time_point last_trial_;
  clock::duration interval_;       // from the last trial to the next
  clock::duration hold_off_ = {};  // the same, if the phase seems to have changed
};

}  // namespace regatta::detail
