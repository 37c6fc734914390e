// Loops in a row, to set what the runtime counts for each against the workers that got a piece.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <regatta/core/task_runtime.hpp>
#include <regatta/workloads/scaling/spin.hpp>
#include <regatta/workloads/workload.hpp>

#include "scaling/reference.hpp"

namespace regatta::extra {

// The reference cannot know the number of workers, so the answer is the number of loops in which
// every piece ran once and was right.
class counted_loops {
 public:
  template <task_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    using context = typename R::context;
    std::ranges::fill(records_, record());
    watch.start();
    runtime.run([this](context ctx) {
      for (std::size_t first = 0; first < records_.size(); first += pieces_) {
        ctx.parallel_for(range{first, first + pieces_, 1}, [this](context, range piece) {
          record& own = records_[piece.first];
          own.result += 1 + std::uint64_t{workloads::scaling::spin(piece.first, work_)};
          own.thread = std::this_thread::get_id();
        });
      }
    });
    watch.stop();
  }

  workloads::verdict verify(const workloads::expectation& /*expected*/) const {
    const workloads::scaling::detail::jump_ahead spun(work_);
    const std::size_t loops = records_.size() / pieces_;
    std::size_t right_loops = 0;
    std::size_t threads_in_all = 0;
    for (std::size_t first = 0; first < records_.size(); first += pieces_) {
      std::set<std::thread::id> threads;
      bool right = true;
      for (std::size_t k = first; k < first + pieces_; ++k) {
        threads.insert(records_[k].thread);
        right = right && records_[k].result == 1 + std::uint64_t{spun(k)};
      }
      right_loops += right ? 1 : 0;
      threads_in_all += threads.size();
    }
    return {std::to_string(right_loops),
            "",
            {{"repetitions", static_cast<double>(loops)},
             {"workers_used", static_cast<double>(threads_in_all) / static_cast<double>(loops)}}};
  }

 protected:
  counted_loops(const workloads::parameters& params, std::size_t pieces)
      : pieces_(pieces),
        work_(static_cast<std::uint32_t>(params.at("work"))),
        records_(pieces * static_cast<std::size_t>(params.at("loops"))) {}

  static workloads::description described(std::string name, std::string summary) {
    return {.name = std::move(name),
            .summary = std::move(summary),
            .params = {{"loops", 50, 1, 10'000, "loops in one run"},
                       {"work", 10'000, 0, 1'000'000'000, "rounds in a piece"}},
            .expect =
                [](const workloads::parameters& params) {
                  return workloads::expectation{std::to_string(params.at("loops"))};
                },
            .family = "counts"};
  }

 private:
  struct record {
    std::uint64_t result = 0;
    std::thread::id thread;
  };

  std::size_t pieces_;
  std::uint32_t work_;
  std::vector<record> records_;  // one for each piece of each loop
};

struct wide_loops : counted_loops {
  static workloads::description describe() {
    return described("wide_loops", "loops of four pieces for each worker");
  }
  explicit wide_loops(const workloads::setup& given)
      : counted_loops(given.params, 4 * given.cpus.size()) {}
};

struct narrow_loops : counted_loops {
  static workloads::description describe() {
    return described("narrow_loops", "loops of eight pieces, however many workers there are");
  }
  explicit narrow_loops(const workloads::setup& given) : counted_loops(given.params, 8) {}
};

}  // namespace regatta::extra
