#pragma once

#include <chrono>
#include <cstdint>

namespace regatta::detail {

// All the settings of the balancer; docs/balancer.md explains them. They say how long to measure
// and how much to risk. None says how long a step must take to be worth another core.
struct balancer_settings {
  using duration = std::chrono::nanoseconds;
  using microseconds = std::chrono::microseconds;

  // An activity yields, and its worker calls `checkpoint`, after so many steps.
  std::uint32_t steps_per_turn = 256;

  // A rate is measured over at least `window` and `window_steps`. While nothing changes, windows
  // double up to `longest_window`.
  duration window = microseconds(50);
  std::uint32_t window_steps = 16;
  duration longest_window = microseconds(800);

  // More workers must complete `margin` times the steps of fewer to be kept.
  double margin = 1.04;
  // A rate that moves by this factor means that the program has entered another phase.
  double phase_change = 1.5;
  // A trial follows a change of width after `shortest_interval`. Each lost one makes the next come
  // `backoff` times as late, up to `longest_interval`.
  duration shortest_interval = microseconds(400);
  unsigned backoff = 4;
  duration longest_interval = microseconds(25'600);

  // What a step on shared objects is expected to lose on two cores, in measured transfers of a
  // cache line. It only delays the first trial.
  double transfers_per_step = 4;
  // Stolen work breaks even if it runs `steal_payoff` times as long as the steal took, since its
  // closure, its data and its result must move too.
  unsigned steal_payoff = 16;
  // The most useless steals of each kind that earlier good ones can pay for.
  unsigned fork_credit = 32;
  unsigned activity_credit = 2;

  // How long an idle worker looks for work before it parks.
  duration spin = microseconds(100);
};

inline constexpr balancer_settings tuning;

}  // namespace regatta::detail
