// Several sources compute, and send their results to one collector through a bounded queue.
#pragma once

#include "bounded_queue.hpp"
#include "program.hpp"

namespace regatta::extra {

class fan_in : public program<fan_in> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("fan_in", "sources send their results to one collector", {8, "sources"},
                     {4000, "results of each"});
  }

  // For each source, a hash of its results that depends on their order.
  static words reference(const operations& ops, const jump_ahead& spun) {
    words hashes(ops.n);
    for (std::uint64_t k = 0; k < ops.count(); ++k)
      hashes[k / ops.m] = 31 * hashes[k / ops.m] + spun(k);
    return hashes;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.n);
    bounded_queue<R> results(runtime, 128);
    time_group(runtime, watch, ops_.n + 1, [&](auto self, std::size_t i) {
      return i < ops_.n ? source(self, results, ops_, i) : collect(self, results);
    });
  }

 private:
  template <class Self, class Queue>
  static activity<> source(Self self, Queue& results, operations ops, std::uint64_t i) {
    for (std::uint64_t j = 0; j < ops.m; ++j) {
      co_await results.put(self, i << 32 | spin(ops.number(i, j), ops.work));
    }
  }

  template <class Self, class Queue>
  activity<> collect(Self self, Queue& results) {
    for (std::uint64_t left = ops_.count(); left > 0; --left) {
      const std::uint64_t result = co_await results.take(self);
      std::uint64_t& so_far = output_.at(result >> 32);
      so_far = 31 * so_far + static_cast<std::uint32_t>(result);
    }
  }
};

}  // namespace regatta::extra
