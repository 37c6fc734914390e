#include <regatta/native/threads/pi.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace regatta::native::threads {
namespace {

using regatta::threads::future;
using regatta::threads::held;
using regatta::threads::shared;
using regatta::threads::sync;
using regatta::threads::task;
using regatta::threads::task_local;
using regatta::threads::when;

struct series {
  std::uint64_t terms;
  std::uint64_t block;
  std::size_t blocks;
};

double sum_block(series plan, std::size_t index) {
  return workloads::leibniz_sum(index * plan.block, std::min((index + 1) * plan.block, plan.terms));
}

struct partial_sum {
  std::size_t block;
  double sum;
};

struct sum_queue {
  static constexpr std::size_t capacity = 256;

  std::array<partial_sum, capacity> slots;
  std::size_t added;
  std::size_t taken;
};

// As in the paper, the queue's small functions sync for themselves, though their callers hold it.
std::size_t advance(held<sum_queue>& queue, std::size_t sum_queue::*end) {
  return sync(queue, [&](auto& ring) { return (ring.edit().*end)++ % sum_queue::capacity; });
}

void put_slot(held<sum_queue>& queue, std::size_t slot, partial_sum value) {
  sync(queue, [&](auto& ring) { ring.edit().slots[slot] = value; });
}

partial_sum get_slot(held<sum_queue>& queue, std::size_t slot) {
  return sync(queue, [&](auto& ring) { return ring.get().slots[slot]; });
}

void map_blocks(shared<const series>* plan, shared<std::size_t>* counter,
                shared<sum_queue>* queue) {
  const auto has_room = [](const sum_queue& ring) {
    return ring.added - ring.taken < sum_queue::capacity;
  };
  while (true) {
    const std::size_t block = sync(*counter, [](auto& next) { return next.edit()++; });
    const series whole = sync(*plan, [](auto& fixed) { return fixed.get(); });
    if (block >= whole.blocks) return;
    const partial_sum found{block, sum_block(whole, block)};
    sync(*queue, when(has_room),
         [&](auto& ring) { put_slot(ring, advance(ring, &sum_queue::added), found); });
  }
}

void reduce_blocks(std::size_t blocks, shared<sum_queue>* queue, shared<std::vector<double>>* out) {
  const auto has_item = [](const sum_queue& ring) { return ring.added != ring.taken; };
  task_local<std::vector<double>> sums(sync(*out, [](auto& all) { return std::move(all.edit()); }));
  for (std::size_t i = 0; i < blocks; ++i) {
    const partial_sum next = sync(*queue, when(has_item), [](auto& ring) {
      return get_slot(ring, advance(ring, &sum_queue::taken));
    });
    sync(sums, [&](auto& mine) { mine.edit()[next.block] += next.sum; });
  }
  sync(sums, *out, [](auto& mine, auto& all) { all.set(std::move(mine.edit())); });
}

}  // namespace

workloads::description pi_futures::describe() {
  workloads::description variant = pi::describe();
  variant.name = "threads/pi_futures";
  variant.summary = "Leibniz's series, a future for each block";
  variant.memory = [](const workloads::parameters& params) {
    constexpr double doubles_per_future = 24;
    return pi::describe().memory(params) * doubles_per_future;
  };
  return variant;
}

void pi_futures::run(regatta::threads::backend& runtime, workloads::stopwatch& watch) {
  spoil();
  const series plan{terms_, block_, sums_.size()};
  std::vector<future<double>> results(plan.blocks);
  watch.time([&] {
    runtime.native().run([&] {
      for (std::size_t i = 0; i < plan.blocks; ++i) results[i] = task(sum_block, plan, i).run();
      // The pool takes the oldest first, so this task works from the other end until they meet.
      for (std::size_t i = plan.blocks; i-- > 0;) sums_[i] += results[i].result();
    });
    add_up();
  });
}

workloads::description pi_mapreduce::describe() {
  workloads::description variant = pi::describe();
  variant.name = "threads/pi_mapreduce";
  variant.summary = "Leibniz's series as map-reduce over a shared queue";
  return variant;
}

void pi_mapreduce::run(regatta::threads::backend& runtime, workloads::stopwatch& watch) {
  spoil();
  const std::size_t blocks = sums_.size();
  shared<const series> plan({terms_, block_, blocks});
  shared<std::size_t> counter;
  shared<sum_queue> queue;
  shared<std::vector<double>> sums(std::move(sums_));
  watch.time([&] {
    runtime.native().run([&] {
      const task mapper(map_blocks, &plan, &counter, &queue);
      for (std::size_t i = 0; i < runtime.native().workers(); ++i) mapper.detach();
      task(reduce_blocks, blocks, &queue, &sums).run().join();
      sums_ = sync(sums, [](auto& all) { return std::move(all.edit()); });
    });
    add_up();
  });
}

}  // namespace regatta::native::threads
