#include <regatta/core/detail/width_controller.hpp>

#include <algorithm>
#include <array>
#include <utility>

#include <regatta/core/detail/balancer_settings.hpp>

namespace regatta::detail {
namespace {

// Workers that were parked take a while to join in, and activities that have moved find their
// caches cold. So a trial gets several windows to win.
constexpr unsigned windows_per_trial = 3;
// A smaller rise in the share of conflicts is noise.
constexpr double notable_conflict_share = 0.1;
// A rate in one window often falls short by a smaller factor.
constexpr double notable_shortfall = 1.2;

double in_windows(clock::duration span) noexcept {
  return static_cast<double>(span.count()) / static_cast<double>(tuning.window.count());
}

}  // namespace

width_controller::width_controller(std::size_t workers, const reading& first) noexcept
    : workers_(workers),
      start_(first),
      due_(first.when + tuning.window),
      last_trial_(first.when),
      interval_(tuning.shortest_interval) {}

void width_controller::update(const reading& now, clock::duration transfer) noexcept {
  const measurement got = measure(now);
  if (width_ == workers_ && !on_trial() && got.steps < tuning.window_steps) {
    due_ = now.when + tuning.window;  // too few to tell, and nobody is kept waiting
    return;
  }
  switch (phase_) {
    case phase::starting:
      if (got.rate < tuning.window_steps) return adopt(now, workers_);
      return begin(phase::first, now, tuning.window);
    case phase::first:
      return after_first(now, got, transfer);
    case phase::steady:
      return after_steady(now, got);
    case phase::baseline:
      return after_baseline(now, got);
    case phase::settling:
      previous_rate_ = got.rate;
      return begin(phase::trial, now, tuning.window);
    case phase::trial:
      return after_trial(now, got);
  }
}

width_controller::measurement width_controller::measure(const reading& now) const noexcept {
  const clock::duration span = std::max(now.when - start_.when, clock::duration(1));
  const std::uint64_t steps = now.steps - start_.steps;
  return {static_cast<double>(steps) / in_windows(span),
          static_cast<double>(now.conflicts - start_.conflicts) / static_cast<double>(steps + 1),
          steps, span};
}

// On one worker a rise means that steps have become shorter, which is no reason to spread them.
bool width_controller::differs(const measurement& latest) const noexcept {
  if (latest.rate * tuning.phase_change <= usual_.rate) return true;
  return width_ > 1 && (latest.rate > usual_.rate * tuning.phase_change ||
                        latest.conflict_share > 2 * usual_.conflict_share + notable_conflict_share);
}

// Whether the number of workers can account for a trial's rate. A larger gain from more of them, or
// a larger loss from fewer, comes from the program or from cold caches.
bool width_controller::is_explained(const measurement& trial) const noexcept {
  const double in_proportion =
      usual_.rate * static_cast<double>(width_) / static_cast<double>(incumbent_);
  return width_ > incumbent_ ? trial.rate < in_proportion * tuning.margin
                             : trial.rate * notable_shortfall > in_proportion;
}

// Two workers can be slower than one where sixteen are faster, so the extremes get trials as well
// as the neighbours.
std::size_t width_controller::next_candidate(bool changed) noexcept {
  if (changed && width_ == 1) return workers_;
  if (changed && width_ == workers_) return 1;
  const std::array<std::size_t, 4> candidates = {workers_, (width_ + 1) / 2,
                                                 std::min(2 * width_, workers_), 1};
  for (;;) {
    const std::size_t candidate = candidates[candidates_tried_++ % candidates.size()];
    if (candidate != width_) return candidate;
  }
}

// Steps that are much shorter than the transfers that they would need are unlikely to gain, and a
// short run would feel the trial. So the shorter they are, the later it comes.
void width_controller::after_first(const reading& now, const measurement& got,
                                   clock::duration transfer) noexcept {
  if (got.rate < tuning.window_steps) return adopt(now, workers_);
  const double slowdown = got.rate * tuning.transfers_per_step * in_windows(transfer);
  const double delay = std::min(slowdown * slowdown, in_windows(tuning.longest_interval));
  if (delay <= in_windows(got.span) + 1) return begin_trial(now, got, workers_);
  usual_ = got;
  interval_ = static_cast<clock::rep>(delay) * tuning.window;
  begin(phase::steady, now, std::min(interval_, tuning.longest_window));
}

void width_controller::after_steady(const reading& now, const measurement& got) noexcept {
  has_been_steady_ = true;
  if (usual_.span == clock::duration::zero()) usual_ = got;
  const clock::duration since_trial = now.when - last_trial_;
  const bool changed = differs(got);
  const bool stalled = changed && width_ < workers_ && got.rate < tuning.window_steps;
  if (stalled || since_trial >= interval_ || (changed && since_trial >= hold_off_)) {
    return begin(phase::baseline, now, tuning.window);
  }
  if (width_ == 1 && got.rate > usual_.rate) usual_.rate = (usual_.rate + got.rate) / 2;
  // At full width the busy workers measure, which is cheap. Otherwise one must wake up for it.
  const clock::duration longest = width_ == workers_ ? 2 * tuning.window : tuning.longest_window;
  begin(phase::steady, now,
        std::max(tuning.window, std::min({2 * got.span, longest, interval_ - since_trial})));
}

void width_controller::after_baseline(const reading& now, const measurement& got) noexcept {
  const bool changed = differs(got);
  if (changed && width_ < workers_ && got.rate < tuning.window_steps) return adopt(now, workers_);
  // A change that has gone again was an interrupt or the like.
  if (!changed && now.when - last_trial_ < interval_)
    return begin(phase::steady, now, tuning.window);
  // Steps this long could not be counted in a trial, and gain nothing from sharing a cache.
  if (got.rate * in_windows(tuning.longest_window) < tuning.window_steps) {
    return adopt(now, workers_);
  }
  // A program whose rate is merely uneven must not be on trial all the time. A win undoes this.
  if (changed) hold_off_ = std::min(2 * hold_off_ + tuning.window, tuning.longest_interval / 8);
  begin_trial(now, got, next_candidate(changed));
}

void width_controller::after_trial(const reading& now, const measurement& got) noexcept {
  const bool wider = width_ > incumbent_;
  if (got.steps < tuning.window_steps) {
    // Each worker may be about to complete a step.
    const double at_best = static_cast<double>(got.steps + width_) / in_windows(got.span);
    if (at_best < usual_.rate || got.span >= tuning.longest_window) return reject(now, got);
    due_ = now.when + tuning.window;
    return;
  }
  if (wider ? got.rate > usual_.rate * tuning.margin : got.rate * tuning.margin >= usual_.rate) {
    const bool decisive =
        has_been_steady_ && is_explained(got) && got.rate > usual_.rate * tuning.phase_change;
    adopt(now, width_);
    if (decisive && (width_ == 1 || width_ == workers_)) back_off(2);
    return;
  }
  // The first window also pays for moving the activities, so only conflicts condemn it. Fewer
  // workers go on while their rate rises, or is too low to be true.
  const bool telling =
      windows_left_ != windows_per_trial || got.conflict_share > notable_conflict_share;
  const bool lost = wider ? telling && got.rate * tuning.phase_change < usual_.rate
                          : got.rate <= std::exchange(previous_rate_, got.rate) * tuning.margin &&
                                is_explained(got);
  if (--windows_left_ == 0 || lost) return reject(now, got);
  begin(phase::trial, now, tuning.window);
}

void width_controller::begin(phase next, const reading& now, clock::duration length) noexcept {
  phase_ = next;
  start_ = now;
  due_ = now.when + length;
}

void width_controller::begin_trial(const reading& now, const measurement& baseline,
                                   std::size_t width) noexcept {
  usual_ = baseline;
  incumbent_ = width_;
  width_ = width;
  const bool wider = width_ > incumbent_;
  windows_left_ = windows_per_trial;
  begin(wider ? phase::trial : phase::settling, now, wider ? tuning.window : tuning.window / 2);
}

void width_controller::adopt(const reading& now, std::size_t width) noexcept {
  width_ = width;
  usual_ = {};
  last_trial_ = now.when;
  interval_ = tuning.shortest_interval;
  hold_off_ = {};
  begin(phase::steady, now, 2 * tuning.window);
}

void width_controller::reject(const reading& now, const measurement& got) noexcept {
  back_off(is_explained(got) && got.rate * tuning.phase_change < usual_.rate ? 2 : 1);
  // The rate stays low until the activities have come back, which is no change of phase.
  if (width_ > incumbent_) hold_off_ = std::max(hold_off_, tuning.shortest_interval);
  width_ = incumbent_;
  last_trial_ = now.when;
  begin(phase::steady, now, 2 * tuning.window);
}

// A close result may be noise, and is checked sooner than a decisive one.
void width_controller::back_off(unsigned times) noexcept {
  for (; times != 0; --times) {
    interval_ = std::min(tuning.backoff * interval_, tuning.longest_interval);
  }
}

}  // namespace regatta::detail
