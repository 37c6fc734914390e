// How events and forks get from one worker to another.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <regatta/stm/backend.hpp>
#include <regatta/stm/detail/sharer_code.hpp>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

std::vector<std::size_t> sharers_in(const detail::sharer_code& code, std::uint64_t control) {
  std::vector<std::size_t> named;
  code.for_each_sharer(control, [&](std::size_t worker) { return named.push_back(worker), true; });
  return named;
}

TEST(stm_sharer_code, the_bits_of_one_worker_name_no_other) {
  for (const std::size_t workers : {1, 2, 62, 63, 64, 128, 961}) {
    const detail::sharer_code code(workers);
    for (std::size_t worker = 0; worker < workers; ++worker) {
      ASSERT_EQ(sharers_in(code, code.bits_of(worker)), std::vector{worker}) << workers;
      ASSERT_EQ(code.bits_of(worker) & code.others_than(worker), 0U);
    }
  }
}

TEST(stm_sharer_code, two_sharers_notice_each_other_and_name_few_more) {
  for (const std::size_t workers : {62, 64, 128, 1000}) {
    const detail::sharer_code code(workers);
    for (const std::size_t one : {std::size_t{0}, workers / 2, workers - 1}) {
      for (std::size_t other = 0; other < workers; ++other) {
        if (other == one) continue;
        const auto named = sharers_in(code, code.bits_of(one) | code.bits_of(other));
        ASSERT_NE(code.bits_of(other) & code.others_than(one), 0U);
        ASSERT_EQ(std::ranges::count(named, other), 1);
        ASSERT_LE(named.size(), workers <= 961 ? 4U : 8U);
      }
    }
  }
}

TEST(stm_scheduling, an_empty_run_wakes_nobody) {
  backend runtime(placement::unpinned(64));
  runtime.run([](context) {});
  runtime.run_activities([](activity_context) -> activity<> { co_return; });
  runtime.native().run([](transaction&) {});
  const std::vector<metric> all = runtime.metrics();
  const auto wakeups = std::ranges::find(all, "wakeups", &metric::name);
  ASSERT_NE(wakeups, all.end());
  EXPECT_EQ(wakeups->value, 0);
}

TEST(stm_scheduling, a_busy_worker_takes_the_events_behind_a_blocked_one) {
  std::atomic<bool> other_is_busy{false};
  std::atomic<bool> released{false};
  std::function<void(context)> keep_busy = [&](context here) {
    other_is_busy = true;
    if (!released) here.post_unchecked(keep_busy);
  };
  loop(placement::pinned(2)).run_unchecked([&](context root) {
    root.post_unchecked(keep_busy);
    root.post_unchecked(keep_busy);
    await_flag(other_is_busy);
    root.post_unchecked([&](context) { released = true; });
    await_flag(released);
  });
}

TEST_P(stm_loop, a_worker_runs_its_events_while_it_waits_for_a_fork) {
  std::atomic<bool> stolen{false};
  std::atomic<bool> ran{false};
  loop(placement::pinned(2), chosen()).run_unchecked([&](context root) {
    root.fork_join(
        [&](context here) {
          await_flag(stolen);
          here.post_unchecked([&](context) { ran = true; });
        },
        [&](context) {
          stolen = true;
          await_flag(ran);
        });
  });
}

class stm_mixed_stress : public testing::TestWithParam<std::size_t> {};

INSTANTIATE_TEST_SUITE_P(workers, stm_mixed_stress, testing::Values(1, 2, 8, 64),
                         testing::PrintToStringParamName());

// Forks run on workers that the balancer does not admit, so what they post must be passed on.
TEST_P(stm_mixed_stress, events_and_timers_that_forks_post_all_run_once) {
  for (const queue_kind queue : {queue_kind::steal, queue_kind::fifo}) {
    loop events(placement::unpinned(GetParam()), {.queue = queue});
    var<int> count;
    const auto add = [&](transaction& tx) { ++tx.modify(count); };
    const auto post_one = [&](context here, range piece) {
      dawdle(static_cast<int>(piece.first));
      here.atomically([&](transaction& tx) {
        piece.first % 4 == 0 ? tx.post_after(std::chrono::microseconds(50), add) : tx.post(add);
      });
    };
    for (int run = 0; run < 10; ++run) {
      events.run_unchecked([&](context root) { root.parallel_for({0, 200, 1}, post_one); });
    }
    EXPECT_EQ(count.peek(), 2000);
  }
}

}  // namespace
}  // namespace regatta::stm::test
