#include "../../../runtimes/core/src/balancer/steal_pacer.hpp"

#include <gtest/gtest.h>

#include <chrono>

namespace regatta::detail {
namespace {

using namespace std::chrono_literals;

// A thief on a simulated clock, whose steals take 100 ns.
struct paced_thief {
  // Waits out any pause first.
  void steal(clock::duration busy) {
    for (; !pacer.allows(now); now += 1us) waited += 1us;
    pacer.stole(now, now + 100ns);
    now += 100ns + busy;
    pacer.ran_out(now, false);
  }
  void receive(clock::duration busy) {
    pacer.was_given(now);
    now += busy;
    pacer.ran_out(now, false);
  }

  steal_pacer pacer{4, 50us};
  clock::time_point now{1s};
  clock::duration waited = {};
};

TEST(steal_pacer, never_holds_up_steals_that_pay) {
  paced_thief thief;
  for (int i = 0; i < 100; ++i) thief.steal(5us);
  EXPECT_EQ(thief.waited, 0us);
}

TEST(steal_pacer, spaces_useless_steals_by_up_to_the_longest_pause) {
  paced_thief thief;
  for (int i = 0; i < 100; ++i) thief.steal(200ns);
  EXPECT_GT(thief.waited, 40 * 50us);
  EXPECT_LE(thief.waited, 100 * 50us);
}

TEST(steal_pacer, one_long_piece_of_work_pays_for_several_short_ones) {
  paced_thief thief;
  for (int i = 0; i < 100; ++i) thief.steal(i % 4 == 0 ? 20us : 0us);
  EXPECT_EQ(thief.waited, 0us);
}

TEST(steal_pacer, work_that_returns_to_the_thief_pays_for_its_steal) {
  paced_thief thief;
  thief.steal(5us);
  for (int i = 0; i < 100; ++i) {
    thief.receive(5us);
    thief.steal(200ns);
  }
  EXPECT_EQ(thief.waited, 0us);
}

TEST(steal_pacer, an_interrupted_steal_holds_up_a_join_for_no_more_than_the_longest_pause) {
  paced_thief thief;
  thief.pacer.stole(thief.now, thief.now + 10ms);
  thief.now += 1s;
  thief.pacer.ran_out(thief.now, true);
  EXPECT_FALSE(thief.pacer.allows(thief.now));
  EXPECT_TRUE(thief.pacer.allows(thief.now + 50us));
}

}  // namespace
}  // namespace regatta::detail
