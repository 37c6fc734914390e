// One producer hands jobs to a pool of consumers through a bounded queue.
#pragma once

#include "bounded_queue.hpp"
#include "program.hpp"

namespace regatta::extra {

class work_queue : public program<work_queue> {
 public:
  using program::program;

  static workloads::description describe() {
    return described("work_queue", "a pool of consumers takes jobs from one bounded queue",
                     {8, "consumers"}, {4000, "jobs for each, on average"});
  }

  static words reference(const operations& ops, const jump_ahead& spun) {
    words results(ops.count());
    for (std::uint64_t job = 0; job < ops.count(); ++job) results[job] = spun(job);
    return results;
  }

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    clear_output(ops_.count());
    bounded_queue<R> jobs(runtime, 128);
    time_group(runtime, watch, ops_.n + 1, [&](auto self, std::size_t i) {
      return i == 0 ? produce(self, jobs) : consume(self, jobs);
    });
  }

 private:
  // After the jobs comes one number too large for each consumer, which ends it.
  template <class Self, class Queue>
  activity<> produce(Self self, Queue& jobs) {
    for (std::uint64_t job = 0; job < ops_.count() + ops_.n; ++job) co_await jobs.put(self, job);
  }

  template <class Self, class Queue>
  activity<> consume(Self self, Queue& jobs) {
    for (;;) {
      const std::uint64_t job = co_await jobs.take(self);
      if (job >= ops_.count()) co_return;
      output_[job] += spin(job, ops_.work);
    }
  }
};

}  // namespace regatta::extra
