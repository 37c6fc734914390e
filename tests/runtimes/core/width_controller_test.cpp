#include <regatta/core/detail/width_controller.hpp>

#include <gtest/gtest.h>

#include <chrono>
#include <functional>
#include <random>

namespace regatta::detail {
namespace {

using namespace std::chrono_literals;

// A program on a simulated clock: its steps in a microsecond, at a width and a time.
using simulated_rate = std::function<double(double, clock::duration)>;

struct simulation {
  double steps = 0;
  double best_steps = 0;  // had it always had the best width
  std::size_t widest = 1;
  unsigned changes = 0;

  double efficiency() const { return steps / best_steps; }
};

simulation simulate(std::size_t workers, clock::duration length, const simulated_rate& rate,
                    clock::duration transfer = 40ns, double noise = 0, double conflict_share = 0) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> jitter(1 - noise, 1 + noise);
  const clock::time_point start{1s};
  width_controller controller(workers, {start, 0, 0});
  simulation got;
  double conflicts = 0;
  double speed = 1;
  for (clock::duration now = 10us; now <= length; now += 10us) {
    double best = 0;
    const auto rate_at = [&](std::size_t width) { return rate(static_cast<double>(width), now); };
    for (std::size_t width = 1; width <= workers; width *= 2) best = std::max(best, rate_at(width));
    const std::size_t width = controller.width();
    const double steps = 10 * speed * rate_at(width);
    got.best_steps += 10 * speed * best;
    got.steps += steps;
    if (width > 1 && rate_at(width) < rate_at(1)) conflicts += conflict_share * steps;
    if (start + now < controller.due()) continue;
    controller.update(
        {start + now, static_cast<std::uint64_t>(got.steps), static_cast<std::uint64_t>(conflicts)},
        transfer);
    got.changes += controller.width() != width ? 1 : 0;
    got.widest = std::max(got.widest, controller.width());
    speed = jitter(random);
  }
  return got;
}

double computing(double width, clock::duration) { return 0.8 * width; }
double talking(double width, clock::duration) { return width == 1 ? 100 : 8; }

TEST(width_controller, spreads_what_scales_and_gathers_what_does_not) {
  for (const std::size_t workers : {2, 8, 64}) {
    for (const double noise : {0.0, 0.15}) {
      EXPECT_GT(simulate(workers, 200ms, computing, 40ns, noise).efficiency(), 0.97) << workers;
      EXPECT_GT(simulate(workers, 200ms, talking, 40ns, noise).efficiency(), 0.97) << workers;
    }
  }
}

TEST(width_controller, decides_by_the_outcome_and_not_by_the_length_of_a_step) {
  const auto short_steps_that_scale = [](double width, auto) { return 100.0 * width; };
  const auto long_steps_that_do_not = [](double width, auto) { return 0.8 / width; };
  EXPECT_GT(simulate(2, 400ms, short_steps_that_scale).efficiency(), 0.95);
  EXPECT_GT(simulate(2, 400ms, long_steps_that_do_not).efficiency(), 0.95);
}

TEST(width_controller, finds_a_best_width_between_the_extremes) {
  const auto peak = [](double width, auto) { return width <= 16 ? width : 256.0 / width; };
  EXPECT_GT(simulate(64, 1s, peak).efficiency(), 0.85);
}

TEST(width_controller, gets_past_a_width_that_is_slower_than_one_worker) {
  const auto dip = [](double width, auto) { return width == 1 ? 10.0 : 2.0 * width; };
  EXPECT_GT(simulate(64, 400ms, dip).efficiency(), 0.9);
}

TEST(width_controller, follows_a_program_through_its_phases) {
  for (const bool talks_first : {false, true}) {
    const auto phases = [=](double width, clock::duration now) {
      return (now / 10ms % 2 == 0) == talks_first ? talking(width, now) : computing(width, now);
    };
    EXPECT_GT(simulate(2, 200ms, phases).efficiency(), 0.93);
  }
}

TEST(width_controller, conflicts_reveal_a_phase_whose_rate_is_unchanged) {
  const auto phases = [](double width, clock::duration now) {
    return now < 10ms ? 4.0 * width : talking(width, now);
  };
  EXPECT_GT(simulate(2, 20ms, phases, 40ns, 0, 0.5).efficiency(), 0.9);
  EXPECT_LT(simulate(2, 20ms, phases).efficiency(), 0.5);
}

TEST(width_controller, spares_a_short_run_of_tiny_steps_its_trial) {
  EXPECT_EQ(simulate(2, 3ms, talking).widest, 1U);
  EXPECT_EQ(simulate(2, 3ms, talking, 0ns).widest, 2U);
}

TEST(width_controller, does_not_compare_a_trial_with_the_slow_start_of_a_run) {
  const auto slow_start = [](double width, clock::duration now) {
    return now <= 50us ? 2.0 : 16.0 / width;
  };
  EXPECT_GT(simulate(2, 3ms, slow_start, 0ns).efficiency(), 0.9);
}

// The first trial wins only because the start is over, and then the rate does not change again.
TEST(width_controller, soon_checks_a_win_that_coincided_with_the_end_of_a_slow_start) {
  const auto slow_start = [](double width, clock::duration now) {
    return now <= 100us ? 2.0 : 16.0 / width;
  };
  EXPECT_GT(simulate(2, 6ms, slow_start, 0ns).efficiency(), 0.9);
}

// Two workers, whose rate the test gives for each window.
class width_controller_by_hand : public testing::Test {
 protected:
  void run_window(double steps_per_us) {
    const std::chrono::duration<double, std::micro> span = controller.due() - now.when;
    now.steps += static_cast<std::uint64_t>(steps_per_us * span.count());
    now.when = controller.due();
    controller.update(now, 0ns);
  }

  width_controller controller{2, {}};
  width_controller::reading now;
};

TEST_F(width_controller_by_hand, lets_a_trial_of_fewer_workers_warm_their_caches) {
  run_window(0);
  while (controller.width() == 2) run_window(20);
  for (const double warming : {5, 4, 15, 40}) run_window(warming);
  EXPECT_EQ(controller.width(), 1U);
  EXPECT_FALSE(controller.on_trial());
}

TEST_F(width_controller_by_hand, does_not_take_the_recovery_from_a_trial_for_a_new_phase) {
  while (controller.width() == 1) run_window(40);
  while (controller.width() == 2) run_window(8);
  for (const double recovering : {8, 20, 40}) {
    run_window(recovering);
    EXPECT_EQ(controller.width(), 1U);
  }
}

TEST(width_controller, admits_everyone_when_steps_are_long_or_stop) {
  const simulation slow = simulate(8, 100ms, [](double width, auto) { return 0.001 * width; });
  EXPECT_EQ(slow.widest, 8U);
  EXPECT_EQ(slow.changes, 1U);
  EXPECT_EQ(simulate(8, 4ms, [](auto, auto now) { return now < 1ms ? 100.0 : 0.0; }).widest, 8U);
}

}  // namespace
}  // namespace regatta::detail
