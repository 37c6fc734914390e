#pragma once

#include <functional>

#include "conformance/check.hpp"

namespace regatta::conformance {

// Runs `count` activities, each `part(self, index)`. One instantiation serves all checks.
template <activity_runtime R>
void run_cast(R& runtime, int count,
              const std::function<activity<>(typename R::activity_context, int)>& part) {
  using context = typename R::activity_context;
  runtime.run_activities([&](context root) -> activity<> {
    for (int i = 0; i < count; ++i) root.spawn([&part, i](context self) { return part(self, i); });
    co_return;
  });
}

}  // namespace regatta::conformance
