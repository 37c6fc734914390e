// Timers whose callbacks are tasks with permissions. A pending timer keeps the run alive.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include <regatta/tasks/activity.hpp>

namespace regatta::tasks {

// after(ctx, delay, permissions..., body) runs the task once, and never early.
template <class... Args>
void after(context ctx, clock::duration delay, Args&&... args) {
  detail::with_last_first(
      [&](auto body, auto... each) {
        start(
            ctx,
            [delay, body = std::move(body), each...](activity_context self) mutable -> activity<> {
              co_await self.sleep_for(delay);
              co_await self.task(each..., std::ref(body));
            });
      },
      std::forward<Args>(args)...);
}

// every(ctx, period, permissions..., body) runs the task once a period while it returns true. Runs
// never overlap, and a late one is not made up for.
template <class... Args>
void every(context ctx, clock::duration period, Args&&... args) {
  detail::with_last_first(
      [&](auto body, auto... each) {
        start(
            ctx,
            [period, body = std::move(body), each...](activity_context self) mutable -> activity<> {
              clock::time_point due = clock::now();
              for (bool again = true; again;) {
                due = std::max(due + period, clock::now());
                co_await self.sleep_until(due);
                again = co_await self.task(each..., std::ref(body));
              }
            });
      },
      std::forward<Args>(args)...);
}

}  // namespace regatta::tasks
