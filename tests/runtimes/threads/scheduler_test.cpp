#include <gtest/gtest.h>
#include <sched.h>

#include <chrono>
#include <stdexcept>
#include <vector>

#include "signals.hpp"

namespace regatta::threads {
namespace {

long count_leaves(int depth) {
  if (depth == 0) return 1;
  const auto half = [depth] { return count_leaves(depth - 1); };
  const auto [left, right] = unchecked_fork_join(half, half);
  return left + right;
}

// Goes through every way in which a thread gives up its processor, or goes on without one.
void block_in_every_way(shared<long>* turn, long first, long stride, long end) {
  for (long mine = first; mine < end; mine += stride) {
    const auto leaves = task(count_leaves, 5).run();
    await_at_least(turn, mine);
    increment(turn);
    EXPECT_EQ(count_leaves(5), 32);
    if (mine % 3 == 0) this_task::sleep_until(clock::now() + std::chrono::microseconds(20));
    if (mine % 5 == 0) this_task::yield();
    EXPECT_EQ(leaves.result(), 32);
  }
}

TEST(threads_scheduler, loses_no_job_and_reports_only_true_deadlocks_under_stress) {
  for (const std::size_t workers : {1, 2, 8, 64}) {
    pool threads(placement::pinned(workers));
    for (int round = 0; round < 6; ++round) {
      shared<long> turn;
      threads.run([&] {
        for (long i = 0; i < 8; ++i) task(block_in_every_way, &turn, i, 8L, 48L).detach();
        if (round % 2 == 0) return;
        EXPECT_THROW(await_at_least(&turn, 49), deadlock_error);
        EXPECT_EQ(value_in(turn), 48);
      });
      EXPECT_EQ(value_in(turn), 48);
    }
  }
}

TEST(threads_scheduler, a_cancellation_reaches_waits_that_are_just_beginning) {
  for (const std::size_t workers : {1, 2, 8, 64}) {
    pool threads(placement::pinned(workers));
    shared<long> never;
    const auto cancelled = [&] {
      for (int i = 0; i < 4; ++i) task(await_at_least, &never, 1L).detach();
      task([] { throw std::range_error("planted"); }).detach();
      task(this_task::sleep_until, clock::time_point::max()).detach();
    };
    for (int round = 0; round < 10; ++round) EXPECT_THROW(threads.run(cancelled), std::range_error);
  }
}

TEST(threads_scheduler, an_empty_run_wakes_nobody) {
  pool threads(placement::pinned(64));
  for (int i = 0; i < 100; ++i) threads.run([] {});
  EXPECT_EQ(threads.totals().wakeups, 0U);
  EXPECT_EQ(threads.totals().failed_steals, 0U);
}

TEST(threads_scheduler, one_fork_wakes_and_steals_as_little_on_many_workers_as_on_few) {
  constexpr unsigned forks = 20;
  for (const std::size_t workers : {2, 8, 64, 128}) {
    pool threads(placement::pinned(workers));
    threads.run([] {
      for (unsigned i = 0; i < forks; ++i) {
        std::atomic<bool> taken{false};
        unchecked_fork_join([&] { await_flag(taken); }, [&] { taken = true; });
      }
    });
    EXPECT_GE(threads.totals().wakeups, 1U);
    EXPECT_LE(threads.totals().wakeups, 4 * forks);
    EXPECT_LE(threads.totals().failed_steals, 8 * forks);
  }
}

// Workers 0 and 1 each queue a task and stay busy. Then worker 2 becomes free.
std::size_t first_victim(std::vector<unsigned> distances_of_thief) {
  placement where = placement::unpinned(3);
  where.distances = {{0, 1, 2}, {1, 0, 2}, std::move(distances_of_thief)};
  std::atomic<bool> second_busy{false};
  std::atomic<bool> third_busy{false};
  std::atomic<bool> both_queued{false};
  std::atomic<bool> first_queued{false};
  std::atomic<bool> stolen{false};
  std::size_t victim = 0;
  const auto offer = [&](std::size_t worker, std::atomic<bool>& queued) {
    unchecked_task([&, worker] {
      if (!stolen.exchange(true)) victim = worker;
    }).detach();
    queued = true;
    await_flag(stolen);
  };
  pool(where).run([&] {
    unchecked_task([&] {
      second_busy = true;
      await_flag(first_queued);
      offer(1, both_queued);
    }).detach();
    await_flag(second_busy);
    unchecked_task([&] {
      third_busy = true;
      await_flag(both_queued);
    }).detach();
    await_flag(third_busy);
    offer(0, first_queued);
  });
  return victim;
}

TEST(threads_scheduler, a_thief_tries_the_nearest_victim_first) {
  EXPECT_EQ(first_victim({1, 2, 0}), 0U);
  EXPECT_EQ(first_victim({2, 1, 0}), 1U);
}

TEST(threads_scheduler, a_job_wakes_a_worker_on_another_cpu_before_one_on_its_own) {
  const std::vector<int> allowed = placement::all().cpus;
  if (allowed.size() < 2) GTEST_SKIP() << "needs two CPUs";
  std::atomic<bool> ran{false};
  int ran_on = placement::anywhere;
  pool(placement{{allowed[0], allowed[0], allowed[1]}}).run([&] {
    unchecked_task([&] {
      ran_on = sched_getcpu();
      ran = true;
    }).detach();
    await_flag(ran);
  });
  EXPECT_EQ(ran_on, allowed[1]);
}

TEST(threads_scheduler, a_search_that_finds_nothing_is_a_failed_steal) {
  pool threads(placement::pinned(2));
  threads.run([&] {
    task([] {}).detach();
    while (threads.totals().failed_steals == 0) std::this_thread::yield();
  });
  EXPECT_EQ(threads.totals().wakeups, 1U);
}

TEST(threads_scheduler, making_way_starts_at_most_one_thread_for_each_task) {
  constexpr unsigned tasks = 20;
  pool threads(placement::pinned(2));
  std::atomic<unsigned> started{0};
  threads.run([&] {
    const unchecked_task busy([&] {
      ++started;
      while (started < tasks) this_task::make_way();
    });
    for (unsigned i = 0; i < tasks; ++i) busy.detach();
  });
  EXPECT_LE(threads.totals().threads_started, tasks);
}

}  // namespace
}  // namespace regatta::threads
