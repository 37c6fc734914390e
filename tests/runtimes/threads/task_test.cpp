#include <gtest/gtest.h>

#include <chrono>
#include <ctime>
#include <stdexcept>
#include <string>
#include <vector>

#include "signals.hpp"

namespace regatta::threads {
namespace {

TEST(threads_task, runs_twice_each_time_on_its_own_copy_of_the_arguments) {
  shared<long> runs;
  pool(placement::pinned(2)).run([&] {
    const task exclaim(
        [](std::string text, shared<long>* count) {
          increment(count);
          return text += "!";
        },
        std::string("go"), &runs);
    const auto first = exclaim.run();
    const auto second = exclaim.run();
    EXPECT_EQ(first.result() + second.result(), "go!go!");
  });
  EXPECT_EQ(value_in(runs), 2);
}

TEST(threads_future, gives_its_result_twice_and_outlives_its_task_and_run) {
  pool workers(placement::pinned(2));
  const auto text = workers.run([] { return task([] { return std::string(100, 'x'); }).run(); });
  EXPECT_EQ(text.result(), std::string(100, 'x'));
  EXPECT_EQ(text.result(), std::string(100, 'x'));
}

TEST(threads_future, throws_its_exception_at_every_join) {
  pool(placement::pinned(2)).run([] {
    const auto failed = task([]() -> int { throw std::range_error("planted"); }).run();
    EXPECT_THROW(failed.join(), std::range_error);
    EXPECT_THROW(failed.result(), std::range_error);
  });
}

TEST(threads_future, can_be_awaited_by_several_tasks) {
  pool(placement::pinned(3)).run([] {
    const auto slow = task([] {
                        this_task::sleep_until(clock::now() + std::chrono::milliseconds(5));
                        return 7;
                      }).run();
    const unchecked_task reader([&] { return slow.result(); });
    std::vector<future<int>> readers(5);
    for (future<int>& each : readers) each = reader.run();
    for (const future<int>& each : readers) EXPECT_EQ(each.result(), 7);
  });
}

TEST(threads_future, waits_for_its_task_when_destroyed) {
  pool(placement::pinned(1)).run([] {
    shared<long> runs;
    { const auto ignored = task(increment, &runs).run(); }
    EXPECT_EQ(value_in(runs), 1);
  });
}

long future_fib(int n) {
  if (n < 2) return n;
  const auto first = task(future_fib, n - 1).run();
  const auto second = task(future_fib, n - 2).run();
  return second.result() + first.result();
}

TEST(threads_future, nests_to_any_depth_on_any_number_of_workers) {
  for (const std::size_t workers : {1, 2, 8}) {
    EXPECT_EQ(pool(placement::pinned(workers)).run([] { return future_fib(17); }), 1597);
  }
}

TEST(threads_pool, a_stand_in_gets_the_cpu_of_the_task_that_blocked) {
  const placement where = placement::pinned(2);
  const std::vector<int> mask_before = placement::all().cpus;
  std::atomic<bool> occupied{false};
  std::atomic<bool> replaced{false};
  pool(where).run([&] {
    const auto other = unchecked_task([&] {
                         occupied = true;
                         await_flag(replaced);
                         return placement::all().cpus;
                       }).run();
    await_flag(occupied);
    const auto stand_in = unchecked_task([&] {
                            replaced = true;
                            return placement::all().cpus;
                          }).run();
    EXPECT_EQ(other.result(), std::vector{where.cpus[1]});
    EXPECT_EQ(stand_in.result(), std::vector{where.cpus[0]});
  });
  EXPECT_EQ(placement::all().cpus, mask_before);
}

TEST(threads_pool, reports_misuse) {
  EXPECT_THROW(task([] {}).detach(), std::logic_error);
  EXPECT_THROW(future<int>().join(), std::logic_error);
  EXPECT_THROW(pool(placement{}), std::invalid_argument);
  EXPECT_THROW(pool(placement{{placement::anywhere, 8000}}), std::system_error);
  pool workers(placement::unpinned(1));
  EXPECT_THROW(workers.run([&] { workers.run([] {}); }), std::logic_error);
}

TEST(threads_pool, a_detached_task_that_throws_ends_the_waits_of_its_run_only) {
  pool workers(placement::pinned(1));
  shared<long> count;
  const auto doomed = [&] {
    task(await_at_least, &count, 1L).detach();
    task(this_task::sleep_until, clock::time_point::max()).detach();
    task([] { throw std::range_error("planted"); }).detach();
  };
  EXPECT_THROW(workers.run(doomed), std::range_error);
  workers.run([&] {
    task(increment, &count).detach();
    await_at_least(&count, 1);
    this_task::sleep_until(clock::now() + std::chrono::milliseconds(1));
  });
}

TEST(threads_pool, uses_no_cpu_while_its_tasks_wait) {
  shared<long> count;
  pool(placement::pinned(4)).run([&] {
    const auto waiter = task(await_at_least, &count, 1L).run();
    this_task::sleep_until(clock::now() + std::chrono::milliseconds(20));
    const std::clock_t before = std::clock();
    this_task::sleep_until(clock::now() + std::chrono::milliseconds(100));
    EXPECT_LT(std::clock() - before, CLOCKS_PER_SEC / 100);
    increment(&count);
  });
}

}  // namespace
}  // namespace regatta::threads
