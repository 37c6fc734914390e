// What an item costs when many consumers are parked on one queue with the same guard.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <regatta/core/shared_queue.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/workloads/group.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::extra {

// The producer puts an item only when the queue is empty, so its time includes the step that takes
// the item. A consumer may still be on its way back to the queue when the next item comes. Starting
// and ending the consumers is not timed. The answer is the number of items that were taken exactly
// once.
class parked_consumers {
 public:
  static workloads::description describe() {
    return {.name = "parked_consumers",
            .summary = "one item at a time for consumers that all wait with the same guard",
            .params = {{"consumers", 10, 1, 1'000'000, "activities that wait for an item"},
                       {"items", 20'000, 1, 100'000'000, "items that the producer puts"}},
            .expect =
                [](const workloads::parameters& params) {
                  return workloads::expectation{std::to_string(params.at("items"))};
                },
            .memory =
                [](const workloads::parameters& params) {
                  return static_cast<double>(params.at("consumers")) *
                             workloads::bytes_per_activity +
                         static_cast<double>(params.at("items"));
                },
            .family = "counts"};
  }

  explicit parked_consumers(const workloads::setup& given)
      : consumers_(static_cast<std::size_t>(given.params.at("consumers"))),
        takes_(static_cast<std::size_t>(given.params.at("items"))) {}

  template <activity_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    takes_.assign(takes_.size(), 0);
    shared_queue<R, std::size_t> queue(runtime, queue_value<R, std::size_t>());
    shared<R, std::size_t> started(runtime, 0);
    workloads::run_group(runtime, consumers_ + 1, [&](auto self, std::size_t i) {
      return i < consumers_ ? consume(self, queue, started) : produce(self, queue, started, watch);
    });
  }

  workloads::verdict verify(const workloads::expectation& /*expected*/) const {
    return {std::to_string(std::ranges::count(takes_, 1)),
            "",
            {{"repetitions", static_cast<double>(takes_.size())},
             {"consumer_guard_tests", static_cast<double>(timed_guard_tests_)}}};
  }

 private:
  template <class Self, class Queue, class Count>
  activity<> consume(Self self, Queue& queue, Count& started) {
    co_await self.when(regatta::write(started), [](std::size_t& count) { ++count; });
    for (;;) {
      const std::size_t item = co_await self.when(
          regatta::write(queue),
          [tests = &guard_tests_](const auto& q) {
            tests->fetch_add(1, std::memory_order_relaxed);
            return !q.empty();
          },
          [](auto& q) {
            const std::size_t first = q.front();
            q.pop();
            return first;
          });
      if (item == takes_.size()) co_return;
      ++takes_[item];
    }
  }

  template <class Self, class Queue, class Count>
  activity<> produce(Self self, Queue& queue, Count& started, workloads::stopwatch& watch) {
    const std::size_t consumers = consumers_;
    const std::size_t items = takes_.size();
    const auto empty = [](const auto& q) { return q.empty(); };
    co_await self.when(
        regatta::read(started),
        [consumers](const std::size_t& count) { return count == consumers; },
        [](const std::size_t&) {});
    // A consumer that has started may still be on its way to the queue.
    co_await self.yield();

    const std::uint64_t before = guard_tests_.load(std::memory_order_relaxed);
    watch.start();
    for (std::size_t item = 0; item < items; ++item) {
      co_await self.when(regatta::write(queue), empty, [item](auto& q) { q.push(item); });
    }
    co_await self.when(regatta::read(queue), empty, [](const auto&) {});
    watch.stop();
    timed_guard_tests_ = guard_tests_.load(std::memory_order_relaxed) - before;

    // A number that is no item ends a consumer.
    co_await self.when(regatta::write(queue), [consumers, items](auto& q) {
      for (std::size_t i = 0; i < consumers; ++i) q.push(items);
    });
  }

  // Only a statistic, which orders nothing. It has a cache line to itself.
  alignas(cache_line) std::atomic<std::uint64_t> guard_tests_{0};
  alignas(cache_line) std::size_t consumers_;
  std::vector<std::uint8_t> takes_;  // for each item
  std::uint64_t timed_guard_tests_ = 0;
};

}  // namespace regatta::extra
