// Tier 1: fork_join and parallel_for.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "conformance/check.hpp"

namespace regatta::conformance {

template <task_runtime R>
struct fork_checks {
  using context = typename R::context;

  // The leaves of a full binary tree. The one numbered `faulty` throws.
  static long leaves(context ctx, int depth, long number, long faulty, std::atomic<int>* running) {
    if (depth == 0) {
      if (number == faulty) throw planted_error();
      return 1;
    }
    const auto branch = [=](long side) {
      return [=](context c) {
        running->fetch_add(1, std::memory_order_relaxed);
        const std::unique_ptr<std::atomic<int>, void (*)(std::atomic<int>*)> leave(
            running,
            [](std::atomic<int>* count) { count->fetch_sub(1, std::memory_order_relaxed); });
        return leaves(c, depth - 1, 2 * number + side, faulty, running);
      };
    };
    const auto [left, right] = ctx.fork_join(branch(0), branch(1));
    return left + right;
  }

  static long count_leaves(R& runtime, int depth, long faulty, std::atomic<int>& running) {
    return runtime.run([&](context ctx) { return leaves(ctx, depth, 0, faulty, &running); });
  }

  static void nested_forks_run_every_branch_once(R& runtime) {
    std::atomic<int> running = 0;
    for (int depth = 0; depth <= 13; ++depth) {
      EXPECT_EQ(count_leaves(runtime, depth, -1, running), 1L << depth);
    }
  }

  static void an_exception_arrives_after_all_branches_have_ended(R& runtime) {
    std::atomic<int> running = 0;
    for (const long faulty : {0L, 1L, 1365L, 2048L, 4095L}) {
      EXPECT_TRUE(throws<planted_error>([&] { count_leaves(runtime, 12, faulty, running); }));
      EXPECT_EQ(running.load(), 0);
    }
    EXPECT_EQ(count_leaves(runtime, 8, -1, running), 256);
  }

  static void closures_and_results_may_be_large_or_move_only(R& runtime) {
    runtime.run([](context ctx) {
      for (int i = 0; i < 200; ++i) {
        std::array<int, 100> large{};
        large.back() = i;
        auto [owned, text] = ctx.fork_join(
            [owned = std::make_unique<int>(i)](context) { return std::make_unique<int>(*owned); },
            [large, text = std::string(50, 'x')](context) {
              return text + std::to_string(large.back());
            });
        EXPECT_TRUE(*owned == i && text == std::string(50, 'x') + std::to_string(i));
      }
    });
  }

  static void nested_loops_tile_their_ranges(R& runtime) {
    constexpr std::size_t rows = 5;
    for (const range columns : {range{0, 0, 1}, range{9, 3, 1}, range{0, 1, 0}, range{3, 70, 1},
                                range{1, 1000, 7}, range{0, 64, 1000}}) {
      std::vector<int> visits(rows * 1000);
      std::atomic<bool> misfit = false;
      runtime.run([&](context ctx) {
        ctx.parallel_for(range{0, rows, 1}, [&](context inner, range row) {
          inner.parallel_for(columns, [&](context, range piece) {
            if (piece.size() == 0 || piece.size() > std::max<std::size_t>(columns.grain, 1)) {
              misfit = true;
            }
            for (std::size_t i = piece.first; i < piece.last; ++i) ++visits[row.first * 1000 + i];
          });
        });
      });
      for (std::size_t i = 0; i < visits.size(); ++i) {
        const bool inside = i % 1000 >= columns.first && i % 1000 < columns.last;
        if (visits[i] != (inside ? 1 : 0)) misfit = true;
      }
      EXPECT_FALSE(misfit) << columns.first << " to " << columns.last << " by " << columns.grain;
    }
  }

  static void an_exception_leaves_a_loop(R& runtime) {
    const bool caught = runtime.run([](context ctx) {
      return throws<planted_error>([&] {
        ctx.parallel_for(range{0, 500, 1}, [](context, range piece) {
          if (piece.first % 100 == 77) throw planted_error();
        });
      });
    });
    EXPECT_TRUE(caught);
  }

  static check_list<R> list() {
    return {REGATTA_CHECK(nested_forks_run_every_branch_once),
            REGATTA_CHECK(an_exception_arrives_after_all_branches_have_ended),
            REGATTA_CHECK(closures_and_results_may_be_large_or_move_only),
            REGATTA_CHECK(nested_loops_tile_their_ranges),
            REGATTA_CHECK(an_exception_leaves_a_loop)};
  }
};

}  // namespace regatta::conformance
