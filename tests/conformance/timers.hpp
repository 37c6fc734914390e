// Tier 3: timers and emitters.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <chrono>
#include <vector>

#include <regatta/core/emitter.hpp>

#include "conformance/cast.hpp"

namespace regatta::conformance {

template <event_runtime R>
struct timer_checks {
  using context = typename R::activity_context;
  using counter = shared<R, counter_value>;

  static void a_timer_is_never_early(R& runtime) {
    std::atomic<int> on_time = 0;
    run_cast(runtime, 12, [&](context self, int index) -> activity<> {
      const std::chrono::microseconds delay(270 * (index - 1));
      for (int i = 0; i < 3; ++i) {
        const auto earliest = clock::now() + delay;
        co_await self.sleep_for(delay);
        if (clock::now() >= earliest) ++on_time;
      }
    });
    EXPECT_EQ(on_time.load(), 36);
  }

  // The others take steps until the timer has fired, so starving it would hang.
  static void busy_activities_do_not_starve_a_timer(R& runtime) {
    counter busy(runtime, 0);
    counter fired(runtime, 0);
    run_cast(runtime, 10, [&](context self, int index) -> activity<> {
      if (index == 0) {
        co_await self.sleep_for(std::chrono::milliseconds(2));
        co_await self.when(write(fired), add{});
      }
      for (long seen = 0; seen == 0;) {
        co_await self.when(write(busy), add{});
        seen = co_await self.when(read(fired), get{});
      }
    });
    EXPECT_EQ(fired.peek(), 1);
  }

  static void a_pending_timer_is_no_deadlock_and_does_not_delay_stop(R& runtime) {
    counter fired(runtime, 0);
    run_cast(runtime, 3, [&](context self, int index) -> activity<> {
      if (index == 0) {
        co_await self.when(read(fired), at_least{1}, get{});
        self.stop();
        co_return;
      }
      const std::chrono::milliseconds delay(index == 1 ? 5 : 3'600'000);
      co_await self.sleep_for(delay);
      co_await self.when(write(fired), add{});
    });
    EXPECT_EQ(fired.peek(), 1);
  }

  static void subscribers_get_every_event_in_one_order(R& runtime) {
    constexpr int listeners = 3;
    constexpr int events = 60;
    emitter<R, int> news(runtime);
    counter subscribed(runtime, 0);
    std::array<std::vector<int>, listeners> heard;
    run_cast(runtime, listeners + 2, [&](context self, int index) -> activity<> {
      if (index >= listeners) {
        co_await self.when(read(subscribed), at_least{listeners}, get{});
        for (int event = index - listeners; event < events; event += 2) {
          co_await news.emit(self, event);
        }
        co_return;
      }
      const auto mine = co_await news.subscribe(self);
      co_await self.when(write(subscribed), add{});
      for (int i = 0; i < events; ++i) {
        const int event = co_await news.next(self, mine);
        heard.at(index).push_back(event);
      }
      co_await news.unsubscribe(self, mine);
      if (index != 0) co_return;
      // Its place is used again, and the old subscription has no hold on the new one.
      const auto renewed = co_await news.subscribe(self);
      co_await news.unsubscribe(self, mine);
      co_await news.emit(self, events);
      const int last = co_await news.next(self, renewed);
      EXPECT_EQ(last, events);
    });
    std::array<int, 2> expected{0, 1};
    for (const int event : heard[0]) {
      EXPECT_EQ(std::exchange(expected.at(event % 2), event + 2), event);
    }
    EXPECT_TRUE(heard[0].size() == events && heard[0] == heard[1] && heard[0] == heard[2]);
  }

  static check_list<R> list() {
    return {REGATTA_CHECK(a_timer_is_never_early),
            REGATTA_CHECK(busy_activities_do_not_starve_a_timer),
            REGATTA_CHECK(a_pending_timer_is_no_deadlock_and_does_not_delay_stop),
            REGATTA_CHECK(subscribers_get_every_event_in_one_order)};
  }
};

}  // namespace regatta::conformance
