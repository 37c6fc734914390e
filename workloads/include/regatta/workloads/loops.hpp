// Parallel loops for code that is compiled once for all runtimes. A piece costs one indirect call.
#pragma once

#include <functional>

#include <regatta/core/task_runtime.hpp>

namespace regatta::workloads {

using piece_body = std::function<void(range)>;

// A runtime's `parallel_for`. Its pieces start no further loop.
using parallel_loop = std::function<void(range, const piece_body&)>;

// Runs `program` as the runtime's root task.
template <task_runtime R>
void run_loops(R& runtime, const std::function<void(const parallel_loop&)>& program) {
  runtime.run([&program](typename R::context ctx) {
    program([&ctx](range whole, const piece_body& body) {
      ctx.parallel_for(whole, [&body](typename R::context, range piece) { body(piece); });
    });
  });
}

}  // namespace regatta::workloads
