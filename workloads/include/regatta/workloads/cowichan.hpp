// The Cowichan problems (Wilson and Irvin, "Assessing and Comparing the Usability of Parallel
// Programming Systems", 1995): five stages of data-parallel loops, alone or in a chain.
#pragma once

#include <string>
#include <vector>

#include <regatta/workloads/cowichan/check.hpp>
#include <regatta/workloads/cowichan/data.hpp>
#include <regatta/workloads/cowichan/kernels.hpp>
#include <regatta/workloads/loops.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads {

namespace cowichan {

// All six workloads, but for their descriptions.
class pipeline {
 public:
  // Runs the stages before the timed ones, on the calling thread.
  pipeline(stage_range timed, const setup& given, simd path = chosen_simd());

  template <task_runtime R>
  void run(R& runtime, stopwatch& watch) {
    spoil();
    watch.time(
        [&] { run_loops(runtime, [this](const parallel_loop& loop) { run_stages(loop); }); });
  }

  verdict verify(const expectation& expected) const;

 protected:
  // Without `expect` and `memory`, which are plain functions and so must know their stages.
  static description describe(stage_range timed);
  static double memory(stage_range timed, const shape& size);

  void spoil() noexcept;
  void run_stages(const parallel_loop& loop);

  stage_range timed_;
  const kernels& tuned_;
  data data_;
  std::vector<metric> metrics_;  // `spoil` clears them, and `verify` reports them

 private:
  std::string fault_;
};

template <stage First, stage Last = First>
class stages : public pipeline {
 public:
  static description describe() {
    description made = pipeline::describe({First, Last});
    made.expect = [](const parameters& p) { return expect({First, Last}, shape::of(p)); };
    made.memory = [](const parameters& p) { return memory({First, Last}, shape::of(p)); };
    return made;
  }

  explicit stages(const setup& given) : pipeline({First, Last}, given) {}
};

}  // namespace cowichan

using randmat = cowichan::stages<cowichan::stage::randmat>;
using thresh = cowichan::stages<cowichan::stage::thresh>;
using winnow = cowichan::stages<cowichan::stage::winnow>;
using outer = cowichan::stages<cowichan::stage::outer>;
using product = cowichan::stages<cowichan::stage::product>;
using chain = cowichan::stages<cowichan::stage::randmat, cowichan::stage::product>;

}  // namespace regatta::workloads
