// Tier 2: exceptions, stopping and deadlock.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <memory>
#include <optional>

#include "conformance/cast.hpp"

namespace regatta::conformance {

template <activity_runtime R>
struct ending_checks {
  using context = typename R::activity_context;
  using counter = shared<R, counter_value>;

  static constexpr long never = 1L << 60;

  static void expect_usable(R& runtime, counter& object) {
    const long before = object.peek();
    run_cast(runtime, 2,
             [&](context self, int) -> activity<> { co_await self.when(write(object), add{}); });
    EXPECT_EQ(object.peek(), before + 2);
  }

  // The guards throw only after another activity's write, so possibly on its worker.
  static void a_step_throws_at_its_own_activity(R& runtime) {
    counter object(runtime, 0);
    std::atomic<int> caught = 0;
    run_cast(runtime, 5, [&](context self, int index) -> activity<> {
      const bool in_guard = index % 2 == 0;
      if (index == 4) {
        for (int i = 0; i < 10; ++i) co_await self.yield();
        co_await self.when(write(object), add{});
        co_return;
      }
      try {
        co_await self.when(
            write(object),
            [in_guard](long value) {
              if (value > 0 && in_guard) throw planted_error();
              return value > 0;
            },
            [](long&) { throw planted_error(); });
      } catch (const planted_error&) {
        ++caught;
      }
      co_await self.when(write(object), add{});
    });
    EXPECT_EQ(caught.load(), 4);
    EXPECT_EQ(object.peek(), 5);
  }

  // Leaves activities parked, busy and not yet started, then ends the run by `end`. Each holds a
  // copy of `token`, so its count shows whether all were destroyed.
  static void end_with_work_pending(R& runtime, counter& object, const std::shared_ptr<int>& token,
                                    void (*end)(context)) {
    counter started(runtime, 0);
    run_cast(runtime, 7, [&](context self, int index) -> activity<> {
      auto held = std::make_optional(token);
      co_await self.when(write(started), add{});
      if (index < 3) co_await self.when(read(object), at_least{never}, get{});
      if (index < 5) {
        for (;;) co_await self.when(write(object), add{});
      }
      if (index < 6) {
        for (;;) co_await self.yield();
      }
      co_await self.when(read(started), at_least{7}, get{});
      for (int i = 0; i < 5; ++i) {
        self.spawn([held, &object](context late) -> activity<> {
          co_await late.when(read(object), at_least{never}, get{});
        });
      }
      end(self);
    });
  }

  static void stop_destroys_pending_activities(R& runtime) {
    counter object(runtime, 0);
    const auto token = std::make_shared<int>();
    for (int round = 0; round < 3; ++round) {
      end_with_work_pending(runtime, object, token, [](context self) { self.stop(); });
      EXPECT_EQ(token.use_count(), 1);
    }
    expect_usable(runtime, object);
  }

  static void an_escaping_exception_ends_the_run(R& runtime) {
    counter object(runtime, 0);
    const auto token = std::make_shared<int>();
    EXPECT_TRUE(throws<planted_error>([&] {
      end_with_work_pending(runtime, object, token, [](context) { throw planted_error(); });
    }));
    EXPECT_EQ(token.use_count(), 1);
    expect_usable(runtime, object);
  }

  static void a_deadlock_is_reported(R& runtime) {
    counter left(runtime, 0);
    counter right(runtime, 0);
    EXPECT_TRUE(throws<deadlock_error>([&] {
      run_cast(runtime, 3, [&](context self, int index) -> activity<> {
        if (index == 2) co_return;
        counter& awaited = index == 0 ? left : right;
        counter& owed = index == 0 ? right : left;
        co_await self.when(read(awaited), at_least{1}, get{});
        co_await self.when(write(owed), add{});
      });
    }));
    expect_usable(runtime, left);
    expect_usable(runtime, right);
  }

  static void forks_and_activities_alternate_on_one_runtime(R& runtime) {
    counter object(runtime, 0);
    for (int round = 0; round < 20; ++round) {
      expect_usable(runtime, object);
      EXPECT_EQ(runtime.run([round](typename R::context) { return round; }), round);
    }
  }

  static check_list<R> list() {
    return {REGATTA_CHECK(a_step_throws_at_its_own_activity),
            REGATTA_CHECK(stop_destroys_pending_activities),
            REGATTA_CHECK(an_escaping_exception_ends_the_run),
            REGATTA_CHECK(a_deadlock_is_reported),
            REGATTA_CHECK(forks_and_activities_alternate_on_one_runtime)};
  }
};

}  // namespace regatta::conformance
