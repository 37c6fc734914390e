#include <gtest/gtest.h>

#include <chrono>
#include <stdexcept>
#include <vector>

#include "signals.hpp"

namespace regatta::threads {
namespace {

void move_units(shared<long>* from, shared<long>* to, long amount) {
  for (int i = 0; i < 5000; ++i) {
    sync(*from, *to, [amount](held<long>& a, held<long>& b) {
      a.set(a.get() - amount);
      b.set(b.get() + amount);
    });
  }
}

TEST(threads_sync, opposite_lock_orders_finish_and_lose_no_update) {
  shared<long> left;
  shared<long> right;
  pool(placement::pinned(4)).run([&] {
    for (int i = 0; i < 2; ++i) {
      task(move_units, &left, &right, 3L).detach();
      task(move_units, &right, &left, 1L).detach();
    }
  });
  EXPECT_EQ(value_in(left), -20'000);
  EXPECT_EQ(value_in(right), 20'000);
}

void add_recursively(shared<long>* count, int depth) {
  sync(*count, *count, [&](held<long>& value, held<long>&) {
    const long before = value.get();
    if (depth > 1) add_recursively(count, depth - 1);
    std::this_thread::yield();
    value.set(before + depth);  // still locked after the inner syncs have ended
  });
}

TEST(threads_sync, is_recursive_and_unlocks_only_at_the_outermost) {
  shared<long> count;
  pool(placement::pinned(4)).run([&] {
    for (int i = 0; i < 40; ++i) task(add_recursively, &count, 5).detach();
  });
  EXPECT_EQ(value_in(count), 200);
}

TEST(threads_sync, a_nested_shared_object_locks_on_its_own) {
  struct box {
    long plain;
    shared<long> inner;
  };
  shared<box> outer;
  pool(placement::pinned(1)).run([&] {
    sync(outer, [](held<box>& whole) { task(increment, &whole.get().inner).run().join(); });
    const auto* inner = sync(outer, [](held<box>& whole) { return &whole.get().inner; });
    sync(*inner, [&](held<long>& value) {
      EXPECT_EQ(value.get(), 1);
      task([](shared<box>* it) { sync(*it, [](held<box>& whole) { whole.edit().plain = 2; }); },
           &outer)
          .run()
          .join();
    });
  });
  EXPECT_EQ(outer.unchecked_value().plain, 2);
}

// The first task in the queue backs off from `busy` until the second, which needs `spare`, is done.
TEST(threads_sync, a_task_that_backs_off_keeps_neither_a_lock_nor_the_worker) {
  shared<long> spare;
  shared<long> busy;
  pool(placement::pinned(1)).run([&] {
    sync(busy, [&](held<long>&) {
      task(move_units, &spare, &busy, 1L).detach();
      task(increment, &spare).run().join();
      EXPECT_EQ(value_in(spare), 1);
    });
  });
  EXPECT_EQ(value_in(busy), 5000);
}

TEST(threads_sync, an_exception_unlocks) {
  shared<long> count;
  const auto fail = [](held<long>& value) {
    value.set(1);
    throw std::range_error("planted");
  };
  EXPECT_THROW(sync(count, fail), std::range_error);
  std::thread(increment, &count).join();
  EXPECT_EQ(value_in(count), 2);
}

TEST(threads_sync, a_task_that_relocks_at_once_starves_nobody) {
  shared<long> visits;
  std::atomic<bool> hogging{false};
  pool(placement::pinned(2)).run([&] {
    const auto hog = [&](held<long>& value) {
      const long seen = value.get();
      hogging = true;
      const auto end = clock::now() + std::chrono::microseconds(200);
      while (clock::now() < end) continue;
      return seen;
    };
    const unchecked_task relock([&] {
      while (sync(visits, hog) < 5) hogging = false;
    });
    const auto relocking = relock.run();
    for (int i = 0; i < 5; ++i) {
      await_flag(hogging);
      increment(&visits);
    }
  });
  EXPECT_EQ(value_in(visits), 5);
}

}  // namespace
}  // namespace regatta::threads
