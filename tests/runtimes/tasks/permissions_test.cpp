#include <array>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>

#include "runtimes/tasks/fixture.hpp"

namespace regatta::tasks::testing {
namespace {

TEST(permissions, readers_run_together) {
  shared<int> object(7);
  std::atomic<int> inside = 0;
  scheduler(placement::pinned(3)).run([&](context ctx) {
    for (int i = 0; i < 3; ++i) {
      spawn(ctx, read(object), [&](context, const int& value) {
        inside += value;
        block_until([&] { return inside == 21; });
      });
    }
  });
  EXPECT_EQ(inside, 21);
}

TEST(permissions, a_writer_runs_alone_whatever_the_order_of_its_objects) {
  for (const int workers : {1, 2, 8}) {
    std::array<shared<long>, 4> accounts;
    std::atomic<int> audits = 0;
    scheduler(placement::pinned(workers)).run([&](context root) {
      root.parallel_for({0, 8000, 100}, [&](context ctx, range piece) {
        std::minstd_rand random(piece.first + 1);
        for (std::size_t i = piece.first; i < piece.last; ++i) {
          auto& from = accounts[random() % 4];
          auto& to = accounts[random() % 4];
          spawn(ctx, write(from), write(to), [i](context, long& a, long& b) {
            --a;
            if (i % 64 == 0) std::this_thread::yield();
            ++b;
          });
          spawn(ctx, read(accounts[3]), read(accounts[1]), read(accounts[0]), read(accounts[2]),
                [&](context, long a, long b, long c, long d) { audits += a + b + c + d == 0; });
        }
      });
    });
    EXPECT_EQ(audits, 8000);
  }
}

// Each reader stays until the next is inside or the writer waits, so the object is never free.
TEST(permissions, a_waiting_writer_goes_before_new_readers) {
  shared<bool> written;
  std::atomic<int> entered = 0;
  std::function<void(context)> relay = [&](context ctx) {
    spawn(ctx, read(written), [&](context here, bool seen) {
      if (seen) return;
      const int mine = ++entered;
      spawn(here, relay);
      if (mine == 3)
        spawn(here, [&](context c) {
          spawn(c, write(written), [](context, bool& flag) { flag = true; });
        });
      const auto patience = clock::now() + std::chrono::milliseconds(20);
      block_until([&] { return entered > mine || clock::now() > patience; });
    });
  };
  scheduler(placement::pinned(4)).run(relay);
  EXPECT_TRUE(written.peek());
}

TEST(permissions, a_refused_task_retries_a_few_times_then_waits) {
  shared<int> object;
  std::atomic<bool> held = false;
  std::atomic<int> turns = 0;
  scheduler runtime(placement::pinned(2));
  runtime.run([&](context ctx) {
    spawn(ctx, write(object), [&](context, int& value) {
      held = true;
      block_until([&] { return turns == 100; });
      value = 1;
    });
    block_until([&] { return held.load(); });
    spawn(ctx, write(object), [](context, int& value) { value *= 2; });
    start(ctx, [&](activity_context self) -> activity<> {
      while (++turns < 100) co_await self.yield();
    });
  });
  EXPECT_EQ(object.peek(), 2);
  EXPECT_EQ(metric_of(runtime, "permission_retries"), 3);
  EXPECT_EQ(metric_of(runtime, "permission_waits"), 1);
}

TEST(permissions, a_child_that_shares_an_object_runs_after_its_parent) {
  shared<int> object;
  std::atomic<bool> stranger_ran = false;
  std::atomic<bool> parent_ended = false;
  bool child_saw_the_end = false;
  scheduler(placement::pinned(3)).run([&](context root) {
    spawn(root, read(object), [&](context ctx, int) {
      spawn(ctx, read(object), [&](context, int) { child_saw_the_end = parent_ended; });
      spawn(ctx, [&](context) { stranger_ran = true; });
      block_until([&] { return stranger_ran.load(); });
      parent_ended = true;
    });
  });
  EXPECT_TRUE(child_saw_the_end);
}

TEST(permissions, null_permission_passes_an_object_on_without_holding_it) {
  shared<int> object;
  std::atomic<bool> written = false;
  scheduler(placement::pinned(2)).run([&](context root) {
    spawn(root, pass(object), [&](context ctx, shared<int>& handle) {
      spawn(ctx, write(handle), [&](context, int& value) { written = (value = 5) != 0; });
      block_until([&] { return written.load(); });
    });
  });
  EXPECT_EQ(object.peek(), 5);
}

TEST(permissions, the_owner_runs_its_newest_task_first) {
  std::string order;
  scheduler(placement::pinned(1)).run([&](context ctx) {
    for (const char name : {'a', 'b', 'c'}) spawn(ctx, [&order, name](context) { order += name; });
  });
  EXPECT_EQ(order, "cba");
}

TEST(permissions, an_exception_stops_the_run_and_frees_tasks_and_objects) {
  shared<int> object;
  const auto token = std::make_shared<int>();
  scheduler runtime(placement::pinned(4));
  const auto crowd = [&](context ctx) {
    for (int i = 0; i < 500; ++i) {
      spawn(ctx, write(object), [token](context, int& value) {
        std::this_thread::yield();
        if (++value == 100) throw std::range_error("hundred");
      });
    }
  };
  EXPECT_THROW(runtime.run(crowd), std::range_error);
  EXPECT_EQ(token.use_count(), 1);
  const int before = object.peek();
  runtime.run(crowd);
  EXPECT_EQ(object.peek(), before + 500);
}

// One worker's streak of steps lets it keep the object; tasks elsewhere must still get their turn,
// and so must a later scheduler.
TEST(permissions, an_object_that_a_worker_keeps_is_reclaimed_between_its_steps) {
  for (const fence ordering : {default_fence(), fence::atomic}) {
    std::array<shared<long>, 40> objects;
    for (int round = 1; round <= 2; ++round) {
      std::array<long, objects.size()> steps{};
      std::atomic<std::size_t> ripe = 0;
      scheduler(placement::pinned(2), {.ordering = ordering}).run([&](context ctx) {
        start(ctx, [&](activity_context self) -> activity<> {
          for (std::size_t i = 0; i < objects.size(); ++i) {
            for (long seen = 0; seen >= 0;) {
              seen = co_await self.when(write(objects[i]), [](long& n) { return n < 0 ? n : ++n; });
              if (seen >= 0 && ++steps[i] == 1500) ++ripe;
            }
          }
        });
        // The root holds this worker, so the other one takes the steps.
        block_until([&] { return ripe > 0; });
        start(ctx, [&](activity_context self) -> activity<> {
          for (std::size_t i = 0; i < objects.size(); ++i) {
            block_until([&] { return ripe > i; });
            co_await self.task(write(objects[i]), [](context, long& n) { n = -n; });
          }
        });
      });
      scheduler(placement::pinned(1)).run([&](context ctx) {
        for (std::size_t i = 0; i < objects.size(); ++i) {
          spawn(ctx, write(objects[i]),
                [&, i](context, long& n) { EXPECT_EQ(std::exchange(n, 0), -steps[i]); });
        }
      });
    }
  }
}

// Woken through `bell`, the step waits for `door` while it and another still watch `door`.
TEST(permissions, a_woken_step_can_wait_for_an_object_that_it_still_watches) {
  shared<bool> bell;
  shared<int> door;
  std::atomic<int> parked = 0;
  std::atomic<bool> door_held = false;
  std::atomic<int> turns = 0;
  const auto opened = [&](int value) {
    ++parked;
    return value > 0;
  };
  scheduler(placement::pinned(2)).run([&](context ctx) {
    start(ctx, [&](activity_context self) -> activity<> {
      co_await self.when(
          read(bell), write(door), [&](bool, int value) { return opened(value); },
          [](bool, int& value) { ++value; });
    });
    block_until([&] { return parked == 1; });
    start(ctx, [&](activity_context self) -> activity<> {
      co_await self.when(write(door), opened, [](int& value) { ++value; });
    });
    block_until([&] { return parked == 2; });
    spawn(ctx, write(door), [&](context, int& value) {
      door_held = true;
      block_until([&] { return turns == 100; });
      value = 1;
    });
    block_until([&] { return door_held.load(); });
    start(ctx, [&](activity_context self) -> activity<> {
      co_await self.when(write(bell), [](bool& rung) { rung = true; });
      while (++turns < 100) co_await self.yield();
    });
  });
  EXPECT_EQ(door.peek(), 3);
}

TEST(finish, lends_to_its_children_and_to_nobody_else) {
  for (const int workers : {1, 4}) {
    shared<int> object;
    std::atomic<int> glimpses = 0;
    scheduler(placement::pinned(workers)).run([&](context root) {
      for (int i = 0; i < 40; ++i) {
        spawn(root, read(object), [&](context, int value) { glimpses += value % 100 != 0; });
        spawn(root, write(object), [](context ctx, int& value) {
          const int before = value;
          finish(ctx, value, [](scope children, loan<int>& lent) {
            for (int k = 0; k < 50; ++k) {
              spawn(children, write(lent), [&lent](scope family, int& n) {
                ++n;
                spawn(family, write(lent), [](scope, int& m) { ++m; });
              });
            }
          });
          EXPECT_EQ(value, before + 100);
        });
      }
    });
    EXPECT_EQ(object.peek(), 4000);
    EXPECT_EQ(glimpses, 0);
  }
}

int fib_by_finish(context ctx, int n) {
  if (n < 2) return n;
  int a = 0;
  int b = 0;
  finish(ctx, a, b, [n](scope children, loan<int>& first, loan<int>& second) {
    spawn(children, write(first), [n](scope c, int& out) { out = fib_by_finish(c, n - 1); });
    spawn(children, write(second), [n](scope c, int& out) { out = fib_by_finish(c, n - 2); });
  });
  return a + b;
}

TEST(finish, nests_and_outlasts_a_stop) {
  for (const int workers : {1, 2, 8}) {
    scheduler runtime(placement::pinned(workers));
    EXPECT_EQ(runtime.run([](context ctx) { return fib_by_finish(ctx, 20); }), 6765);
    EXPECT_EQ(runtime.run([](context ctx) {
      return ctx
          .fork_join([](context c) { return fib_by_finish(c, 17); }, [](context c) { stop(c); })
          .first;
    }),
              1597);
  }
}

TEST(finish, rethrows_after_all_children_and_refuses_unsafe_loans) {
  scheduler(placement::pinned(3)).run([](context ctx) {
    int count = 0;
    const auto one_fails = [](scope children, loan<int>& lent) {
      for (int i = 0; i < 20; ++i) {
        spawn(children, write(lent), [](scope, int& n) {
          if (++n == 5) throw std::range_error("fifth");
        });
      }
    };
    EXPECT_THROW(finish(ctx, count, one_fails), std::range_error);
    EXPECT_EQ(count, 20);

    EXPECT_THROW(finish(ctx, count, count, [](scope, loan<int>&, loan<int>&) {}),
                 std::invalid_argument);
    const auto borrows_from_outside = [&](scope outer, loan<int>& lent) {
      finish(outer, [&](scope inner) { one_fails(inner, lent); });
    };
    EXPECT_THROW(finish(ctx, count, borrows_from_outside), std::logic_error);
  });
}

}  // namespace
}  // namespace regatta::tasks::testing
