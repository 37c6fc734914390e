// One sample: the same sequence for every runtime and workload.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <regatta/core/options.hpp>
#include <regatta/core/placement.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

struct sample {
  double wall_s = 0;
  double cpu_s = 0;
  std::int64_t peak_rss_kib = 0;
  // Its metrics include the runtime's counters over the timed run; its fault, a wrong answer.
  verdict result;
};

struct sample_request {
  setup given;
  option_values options;
  int warmups = 1;
  expectation expected;
  // If set, it sees each sample; while it returns true, another is taken on the same runtime.
  std::function<bool(const sample&)> again = {};
};

using sampler = sample (*)(const sample_request&);

// Whether `answer` is the `expected` one: as text, or if `real` to a relative 1e-9.
bool same_answer(const std::string& answer, const std::string& expected, bool real);

// The least stack that each thread of a sample gets; 0 if the usual one will do.
std::size_t stack_bytes_for(const expectation& expected) noexcept;

namespace detail {

struct sample_steps {
  std::function<void(stopwatch&)> run;
  std::function<std::vector<metric>()> counters;
  std::function<verdict()> verify;
  bool real_answer;
};

sample run_steps(const sample_request& request, const sample_steps& steps);

// Calls `take`: if the problem needs deeper stacks than threads get, on a new thread, and with that
// size as the process's default meanwhile.
sample with_stacks(sampler take, const sample_request& request);

template <class R, class W>
sample sample_on_this_thread(const sample_request& request) {
  W work(request.given);
  R runtime(placement{request.given.cpus, request.given.distances}, request.options);
  return run_steps(
      request,
      {[&](stopwatch& watch) { work.run(runtime, watch); }, [&] { return runtime.metrics(); },
       [&] { return work.verify(request.expected); }, W::describe().real_answer});
}

}  // namespace detail

template <class R, class W>
sample take_sample(const sample_request& request) {
  return detail::with_stacks(&detail::sample_on_this_thread<R, W>, request);
}

}  // namespace regatta::workloads
