// The structures that the scheduler has in place of one lock.
#include <gtest/gtest.h>

#include <atomic>
#include <cstddef>
#include <deque>
#include <thread>
#include <utility>
#include <vector>

#include "job_queues.hpp"
#include "processor_set.hpp"
#include "sharded_count.hpp"

namespace regatta::threads::detail {
namespace {

template <class Body>
void on_threads(std::size_t count, const Body& body) {
  std::deque<std::jthread> threads;
  for (std::size_t i = 0; i < count; ++i) threads.emplace_back(body, i);
}

struct counted_job final : job {
  counted_job() noexcept : job(kind::fork) {}
  void run() noexcept override { ++runs; }

  int runs = 0;
};

TEST(threads_per_processor, each_job_goes_to_its_owner_or_to_one_thief) {
  constexpr std::size_t jobs_each = 200;
  for (const std::size_t workers : {1, 2, 8, 64}) {
    job_queues queues(workers);
    std::vector<counted_job> jobs(workers * jobs_each);
    on_threads(workers, [&](std::size_t self) {
      for (std::size_t i = 0; i < jobs_each; ++i) {
        counted_job& own = jobs[self * jobs_each + i];
        own.processor = self;
        queues.push(own);
        const bool marked = queues.marked(self);
        if (i % 16 == 0) std::this_thread::yield();
        job* const stolen = queues.any_queued() ? queues.pop((self + i) % workers) : nullptr;
        if (stolen != nullptr) stolen->run();
        if (!queues.remove(own)) continue;
        EXPECT_TRUE(marked);
        own.run();
      }
    });
    for (const counted_job& each : jobs) ASSERT_EQ(each.runs, 1);
    EXPECT_FALSE(queues.any_queued());
    EXPECT_FALSE(queues.any_marked());
  }
}

TEST(threads_per_processor, a_full_queue_takes_forks_again_once_its_oldest_is_stolen) {
  job_queues queues(1, 2);
  thread_state owner;
  std::vector<counted_job> forks(2);
  for (counted_job& each : forks) each.origin = &owner;
  queues.push(forks[0]);
  EXPECT_TRUE(owner.may_queue_fork);
  queues.push(forks[1]);
  EXPECT_FALSE(owner.may_queue_fork);
  EXPECT_EQ(queues.pop(0), &forks.front());
  EXPECT_TRUE(owner.may_queue_fork);
}

// Fills the queue of processor 0 as a recursion would, and empties it again.
std::size_t room_in(job_queues& queues) {
  thread_state owner;
  std::deque<counted_job> forks;
  do {
    forks.emplace_back().origin = &owner;
    queues.push(forks.back());
  } while (owner.may_queue_fork);
  for (counted_job& each : forks) queues.remove(each);
  return forks.size();
}

TEST(threads_per_processor, a_steal_raises_the_limit_of_forks_for_a_while) {
  job_queues queues(1, 2);
  EXPECT_EQ(room_in(queues), 2U);
  counted_job stolen;
  queues.push(stolen);
  queues.pop(0);
  EXPECT_EQ(room_in(queues), 64U);
  EXPECT_EQ(room_in(queues), 64U);
  EXPECT_EQ(room_in(queues), 2U);
}

TEST(threads_per_processor, one_thread_at_a_time_holds_a_processor) {
  for (const std::size_t workers : {1, 2, 8, 64}) {
    const std::size_t processors = (workers + 1) / 2;
    processor_set vacant(processors);
    for (std::size_t each = 0; each < processors; ++each) vacant.insert(each);
    std::vector<std::size_t> uses(processors);
    on_threads(workers, [&](std::size_t /*self*/) {
      for (std::size_t i = 0; i < 8 * processors; ++i) {
        const std::size_t wanted = i % processors;
        while (!vacant.erase(wanted)) std::this_thread::yield();
        const std::size_t before = uses[wanted];
        if (i < 4) std::this_thread::yield();
        uses[wanted] = before + 1;
        vacant.insert(wanted);
      }
    });
    EXPECT_EQ(uses, std::vector(processors, 8 * workers));
    for (std::size_t each = 0; each < processors; ++each) {
      EXPECT_TRUE(vacant.any());
      EXPECT_TRUE(vacant.erase(each));
    }
    EXPECT_FALSE(vacant.any());
  }
}

// The unit moves against the direction in which `is_zero` reads, so a single pass could miss it.
TEST(threads_per_processor, a_count_is_not_zero_while_it_moves_between_shards) {
  for (const std::size_t workers : {1, 2, 8, 64}) {
    sharded_count count(workers);
    count.add(0);
    std::atomic<int> looks{0};
    std::size_t at = 0;
    on_threads(2, [&](std::size_t self) {
      while (looks < 20'000) {
        if (self == 0) {
          EXPECT_FALSE(count.is_zero());
          ++looks;
        } else {
          const std::size_t next = at == 0 ? workers - 1 : 0;
          count.add(next);
          count.remove(std::exchange(at, next));
        }
      }
    });
    EXPECT_TRUE(count.remove(at));
    EXPECT_TRUE(count.is_zero());
  }
}

}  // namespace
}  // namespace regatta::threads::detail
