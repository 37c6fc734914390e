#include <array>
#include <ctime>
#include <functional>
#include <memory>
#include <stdexcept>
#include <vector>

#include "runtimes/tasks/fixture.hpp"

namespace regatta::tasks::testing {
namespace {

// Forks `g`, and does not join before a thief has started it.
template <class G>
auto run_stolen(context ctx, G g) {
  std::atomic<bool> started = false;
  return ctx
      .fork_join([&](context) { block_until([&] { return started.load(); }); },
                 [&](context c) {
                   started = true;
                   return g(c);
                 })
      .second;
}

TEST(stealing, a_sleeping_thief_wakes_and_takes_work_from_a_long_leaf) {
  for (const fence ordering : {default_fence(), fence::atomic}) {
    scheduler runtime(placement::pinned(2), {.ordering = ordering});
    runtime.run([](context ctx) {
      for (int i = 0; i < 5; ++i) {
        std::this_thread::sleep_for(std::chrono::milliseconds(3));
        EXPECT_NE(run_stolen(ctx, [](context) { return std::this_thread::get_id(); }),
                  std::this_thread::get_id());
      }
    });
    EXPECT_EQ(metric_of(runtime, "steals"), 5);
  }
}

TEST(stealing, a_stolen_branch_returns_a_large_result_or_its_exception) {
  scheduler(placement::pinned(2)).run([](context ctx) {
    EXPECT_EQ(run_stolen(ctx, [](context) { return std::vector<int>(9, 7); }), std::vector(9, 7));
    EXPECT_THROW(run_stolen(ctx, [](context) { throw std::range_error("stolen"); }),
                 std::range_error);
  });
}

TEST(stealing, every_worker_wakes_for_a_wide_loop) {
  constexpr std::size_t workers = 6;
  std::atomic<std::size_t> inside = 0;
  scheduler(placement::pinned(workers)).run([&](context ctx) {
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
    ctx.parallel_for({0, workers, 1}, [&](context, range) {
      ++inside;
      block_until([&] { return inside == workers; });
    });
  });
  EXPECT_EQ(inside, workers);
}

int comb(context ctx, int depth, std::atomic<int>& teeth, int awaited) {
  if (depth == 0) {
    block_until([&] { return teeth >= awaited; });
    return 0;
  }
  const auto [below, here] =
      ctx.fork_join([&, depth](context c) { return comb(c, depth - 1, teeth, awaited); },
                    [&teeth](context) { return ++teeth > 0 ? 1 : 0; });
  return below + here;
}

TEST(stealing, the_fork_stack_grows_under_owner_and_thieves) {
  for (const int workers : {1, 3}) {
    scheduler runtime(placement::pinned(workers));
    for (int round = 0; round < 3; ++round) {
      std::atomic<int> teeth = 0;
      EXPECT_EQ(
          runtime.run([&](context ctx) { return comb(ctx, 2000, teeth, (workers - 1) * 300); }),
          2000);
      EXPECT_EQ(teeth, 2000);
    }
  }
}

// The owner joins just as thieves claim: each branch must run on exactly one side. Now and then a
// branch is long, or the thieves would stay away.
TEST(stealing, a_contested_branch_runs_once) {
  for (const fence ordering : {default_fence(), fence::atomic}) {
    scheduler runtime(placement::pinned(3), {.ordering = ordering});
    static constexpr long forks = 60'000;
    static constexpr long forks_per_long_branch = 500;
    runtime.run([](context ctx) {
      long runs = 0;
      for (long i = 0; i < forks; ++i) {
        if (i % forks_per_long_branch == 0) {
          run_stolen(ctx,
                     [](context) { std::this_thread::sleep_for(std::chrono::microseconds(200)); });
        }
        ctx.fork_join(
            [i](context) {
              for (long spin = i % 64; spin > 0; --spin) cpu_relax();
            },
            [&runs](context) { ++runs; });
      }
      EXPECT_EQ(runs, forks);
    });
    EXPECT_GE(metric_of(runtime, "steals"), forks / forks_per_long_branch);
  }
}

// Forks, plays the thief of that fork, and goes on with `rest` before the join.
template <class Rest>
void rob_self(context ctx, const Rest& rest) {
  ctx.fork_join(
      [&](context c) {
        const auto stolen = detail::fork_stack::of(c.top()).steal();
        ASSERT_EQ(stolen.branch, ctx.top());
        stolen.code(*stolen.branch, c.top());
        stolen.branch->status = detail::slot::theft::finished;
        rest(c);
      },
      [](context) {});
}

TEST(stealing, a_steal_at_the_frontier_needs_no_heavy_fence_wherever_that_is) {
  if (default_fence() != fence::membarrier) GTEST_SKIP() << "there is no heavy fence here";
  const auto fences_of_steals = [](context ctx, int steals) {
    const std::uint64_t before = heavy_fences_of_this_thread();
    for (int i = 0; i < steals; ++i) rob_self(ctx, [](context) {});
    return heavy_fences_of_this_thread() - before;
  };
  const std::function<void(context, int)> descend = [&](context ctx, int left) {
    EXPECT_LE(fences_of_steals(ctx, 1), 1U);
    EXPECT_EQ(fences_of_steals(ctx, 50), 0U);
    if (left != 0) rob_self(ctx, [&](context c) { descend(c, left - 1); });
    EXPECT_LE(fences_of_steals(ctx, 50), 1U);
  };
  std::atomic<int> stage = 0;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    spawn(ctx, [&](context) {
      stage = 1;
      block_until([&] { return stage == 2; });
    });
    block_until([&] { return stage == 1; });
    const std::uint64_t fences_before = heavy_fences_of_this_thread();
    descend(ctx, 40);
    EXPECT_LE(heavy_fences_of_this_thread() - fences_before, 20U);
    stage = 2;
  });
}

// A path with short side branches, whose depth swings, so that the window keeps moving.
long ragged_tree(context ctx, unsigned seed, int depth, std::atomic<long>& visits) {
  if (depth == 0) {
    visits.fetch_add(1, std::memory_order_relaxed);
    if (seed % 16 == 0) std::this_thread::yield();
    return 1;
  }
  seed = seed * 1664525 + 1013904223;
  const auto [path, side] = ctx.fork_join(
      [=, &visits](context c) { return ragged_tree(c, seed, depth - 1, visits); },
      [=, &visits](context c) {
        return ragged_tree(c, seed >> 8, std::min(depth - 1, static_cast<int>(seed >> 30)), visits);
      });
  return path + side;
}

TEST(stealing, no_branch_is_lost_or_repeated_while_the_window_moves) {
  const auto leaves = [](std::size_t workers, fence ordering) {
    return scheduler(placement::pinned(workers), {.ordering = ordering}).run([](context ctx) {
      long sum = 0;
      std::atomic<long> visits = 0;
      for (int seed = 0; seed < 100; ++seed) sum += ragged_tree(ctx, seed, seed * 7 % 300, visits);
      EXPECT_EQ(visits, sum);
      return sum;
    });
  };
  const long expected = leaves(1, default_fence());
  for (const std::size_t workers : {2, 8, 64}) {
    EXPECT_EQ(leaves(workers, default_fence()), expected);
    EXPECT_EQ(leaves(workers, fence::atomic), expected);
  }
}

TEST(stealing, idle_workers_sleep_during_a_run_and_between_runs) {
  const auto idle = std::chrono::milliseconds(100);
  scheduler runtime(placement::pinned(4));
  runtime.run(
      [&](context ctx) { run_stolen(ctx, [&](context) { std::this_thread::sleep_for(idle); }); });
  const double sleeps = metric_of(runtime, "sleeps");
  EXPECT_GE(sleeps, 1);
  EXPECT_LT(sleeps, 40) << "they poll instead of waiting to be woken";
  std::this_thread::sleep_for(idle / 10);
  EXPECT_EQ(metric_of(runtime, "sleeps"), sleeps);
}

bool worth_forking_below(context ctx, int forks) {
  if (forks == 0) return ctx.parallelize();
  return ctx
      .fork_join([forks](context c) { return worth_forking_below(c, forks - 1); }, [](context) {})
      .first;
}

TEST(stealing, parallelize_says_no_when_alone_or_with_plenty_on_offer) {
  scheduler(placement::pinned(1)).run([](context ctx) { EXPECT_FALSE(ctx.parallelize()); });
  scheduler(placement::pinned(2)).run([](context ctx) {
    EXPECT_TRUE(ctx.parallelize());
    std::atomic<int> stage = 0;
    ctx.fork_join(
        [&](context c) {
          block_until([&] { return stage == 1; });
          EXPECT_TRUE(c.parallelize());
          EXPECT_FALSE(worth_forking_below(c, 10));
          stage = 2;
        },
        [&](context) {
          stage = 1;
          block_until([&] { return stage == 2; });
        });
  });
}

TEST(stealing, parallelize_counts_queued_tasks_too) {
  std::atomic<int> stage = 0;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    spawn(ctx, [&](context) {
      stage = 1;
      block_until([&] { return stage == 2; });
    });
    block_until([&] { return stage == 1; });
    for (int queued = 0; queued < 6; ++queued) {
      EXPECT_EQ(ctx.parallelize(), queued < 4);
      spawn(ctx, [](context) {});
    }
    stage = 2;
  });
}

TEST(stealing, tasks_and_activities_are_taken_from_a_worker_in_a_long_task) {
  std::atomic<int> done = 0;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
    spawn(ctx, [&](context) { ++done; });
    block_until([&] { return done == 1; });
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
    start(ctx, [&](activity_context) -> activity<> {
      ++done;
      co_return;
    });
    block_until([&] { return done == 2; });
  });
  EXPECT_EQ(done, 2);
}

// The timers fire while their worker is parked, so a thief that is woken at the first finds nobody
// to steal from, and parks again before the last.
TEST(stealing, activities_that_wake_together_are_taken_from_one_that_holds_their_worker) {
  static constexpr int sleepers = 5'000;
  scheduler runtime(placement::pinned(2));
  std::chrono::milliseconds delay(30);
  for (int rounds_left = 5; rounds_left != 0;) {
    std::atomic<int> on_time = 0;  // a late one's timer would wait for the worker that is held
    std::atomic<int> awake = 0;
    runtime.run([&](context ctx) {
      const clock::time_point deadline = clock::now() + delay;
      for (int i = 0; i < sleepers; ++i) {
        start(ctx, [&on_time, &awake, deadline](activity_context self) -> activity<> {
          if (clock::now() < deadline) ++on_time;
          co_await self.sleep_until(deadline);
          if (++awake == 1 && on_time == sleepers) block_until([&] { return awake == sleepers; });
        });
      }
    });
    EXPECT_EQ(awake, sleepers);
    on_time == sleepers ? void(--rounds_left) : void(delay *= 2);
  }
}

TEST(stealing, a_run_inside_a_run_is_refused) {
  scheduler runtime(placement::pinned(2));
  runtime.run([&](context) { EXPECT_THROW(runtime.run([](context) {}), std::logic_error); });
}

}  // namespace
}  // namespace regatta::tasks::testing
