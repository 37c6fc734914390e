// What the workloads made of activities have in common.
#pragma once

#include <cstddef>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::workloads {

// For memory estimates: an activity's frames and its runtime's record of it, without any stack.
inline constexpr double bytes_per_activity = 2048;

// Runs the activities `start(context, i)` for each i below `count`, until all have ended.
template <activity_runtime R, class Start>
void run_group(R& runtime, std::size_t count, const Start& start) {
  using context = typename R::activity_context;
  runtime.run_activities([count, &start](context self) -> activity<> {
    for (std::size_t i = 0; i < count; ++i) {
      self.spawn([&start, i](context member) { return start(member, i); });
    }
    co_return;
  });
}

}  // namespace regatta::workloads
