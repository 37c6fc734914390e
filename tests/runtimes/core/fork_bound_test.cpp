#include <regatta/core/detail/fork_bound.hpp>

#include <gtest/gtest.h>

namespace regatta::detail {
namespace {

int forks_that_fit(fork_bound& bound) {
  int queued = 0;
  for (; bound.has_room(); ++queued) bound.note_queued();
  for (int i = 0; i < queued; ++i) bound.note_withdrawn();
  return queued;
}

TEST(fork_bound, only_a_steal_from_a_full_queue_raises_it) {
  fork_bound bound;
  bound.reset(2);
  bound.note_queued();
  bound.note_stolen();
  EXPECT_EQ(forks_that_fit(bound), 2);
  bound.note_queued();
  bound.note_queued();
  bound.note_stolen();
  bound.note_withdrawn();
  EXPECT_EQ(forks_that_fit(bound), 3);
}

TEST(fork_bound, it_has_a_ceiling_and_returns_to_its_setting_without_steals) {
  fork_bound bound;
  bound.reset(2);
  int queued = 0;
  for (int steals = 0; steals < 2 * fork_bound::most_raised; ++steals, --queued) {
    for (; bound.has_room(); ++queued) bound.note_queued();
    bound.note_stolen();
  }
  EXPECT_EQ(queued + 1, 2 + fork_bound::most_raised);
  for (; queued != 0; --queued) bound.note_withdrawn();
  for (int i = 0; i < fork_bound::most_raised * fork_bound::withdrawals_per_lowering; ++i) {
    bound.note_queued();
    bound.note_withdrawn();
  }
  EXPECT_EQ(forks_that_fit(bound), 2);
}

}  // namespace
}  // namespace regatta::detail
