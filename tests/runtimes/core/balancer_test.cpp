#include <regatta/core/detail/balancer.hpp>

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <mutex>
#include <random>
#include <stdexcept>
#include <thread>
#include <vector>

namespace regatta::detail {
namespace {

// The least runtime that the balancer can drive. A job is a function of the worker that runs it,
// and the run ends when all workers are stuck.
class toy_runtime {
 public:
  using job = std::function<void(std::size_t)>;

  toy_runtime(const placement& where, work_kinds kind, fence ordering = default_fence())
      : team(where, default_io_backend(), ordering), kind_(kind) {
    for (std::size_t i = 0; i < where.workers(); ++i) workers_.emplace_back(*this, i);
  }

  void run(const job& root) {
    team.run([&](std::size_t index) {
      if (index == 0) root(0);
      workers_[index].work();
    });
  }
  void push(std::size_t worker, job added) {
    workers_[worker].add(std::move(added));
    team.announce(worker, kind_);
  }
  void send(std::size_t to, job added) {
    workers_[to].add(std::move(added));
    team.wake(to);
  }

  balancer team;
  std::atomic<int> standstills = 0;
  std::function<void(std::size_t, std::size_t)> on_steal = [](auto, auto) {};

 private:
  struct worker final : thief {
    worker(toy_runtime& runtime, std::size_t position) : home(runtime), index(position) {}

    void add(job added) {
      const std::lock_guard guard(lock);
      jobs.push_back(std::move(added));
      ++size;
    }
    job take() {
      const std::lock_guard guard(lock);
      if (jobs.empty()) return nullptr;
      job first = std::move(jobs.front());
      jobs.pop_front();
      --size;
      return first;
    }
    void work() {
      while (!home.team.stopped()) {
        home.team.seek(index, *this);
        const job next = stolen ? std::exchange(stolen, nullptr) : take();
        if (!next) continue;
        next(index);
        if (!home.team.signals_of(index).progress.count_step()) home.team.checkpoint(index);
      }
    }

    bool done() noexcept override { return size != 0 || home.team.stopped(); }
    work_kinds offers(std::size_t victim, work_kinds wanted, bool) noexcept override {
      return home.workers_[victim].size != 0 ? wanted & home.kind_ : 0;
    }
    work_kinds steal(std::size_t victim, work_kinds) noexcept override {
      stolen = home.workers_[victim].take();
      if (!stolen) return 0;
      home.on_steal(index, victim);
      return home.kind_;
    }
    void all_stuck() noexcept override {
      ++home.standstills;
      home.team.stop();
    }

    toy_runtime& home;
    std::size_t index;
    std::mutex lock;
    std::deque<job> jobs;
    std::atomic<std::size_t> size = 0;
    job stolen;
  };

  work_kinds kind_;
  std::deque<worker> workers_;
};

void hold_until(const std::function<bool()>& condition) {
  while (!condition()) std::this_thread::sleep_for(std::chrono::microseconds(100));
}

class balancer_stress : public testing::TestWithParam<std::size_t> {};
INSTANTIATE_TEST_SUITE_P(workers, balancer_stress, testing::Values(1, 2, 8, 64));

// Each job holds its worker until all have started, so one lost wake-up would hang the run.
TEST_P(balancer_stress, as_many_jobs_as_workers_all_run_at_once) {
  const std::size_t workers = GetParam();
  for (const fence ordering : {default_fence(), fence::atomic}) {
    for (const work_kinds kind : {work::fork, work::task, work::activity}) {
      toy_runtime runtime(placement::pinned(workers), kind, ordering);
      for (int round = 0; round < (workers > 8 ? 2 : 12); ++round) {
        std::atomic<std::size_t> started = 0;
        runtime.run([&](std::size_t) {
          for (std::size_t i = 0; i < workers; ++i) {
            runtime.push(0, [&](std::size_t) {
              ++started;
              hold_until([&] { return started == workers; });
            });
          }
        });
        ASSERT_EQ(started, workers);
      }
    }
  }
}

TEST_P(balancer_stress, all_are_stuck_only_after_the_last_job) {
  const std::size_t workers = GetParam();
  for (const work_kinds kind : {work::task, work::activity}) {
    toy_runtime runtime(placement::pinned(workers), kind);
    for (unsigned round = 1; round <= 30; ++round) {
      std::atomic<unsigned> hops = 0;
      std::function<void(std::size_t, std::minstd_rand, int)> hop;
      hop = [&](std::size_t here, std::minstd_rand random, int left) {
        ++hops;
        if (left == 0) return;
        const std::size_t to = random() % workers;
        if (random() % 16 == 0) std::this_thread::sleep_for(std::chrono::microseconds(150));
        const auto next = [&hop, random, left](std::size_t at) { hop(at, random, left - 1); };
        to % 2 == 0 ? runtime.push(here, next) : runtime.send(to, next);
      };
      runtime.run([&](std::size_t) {
        for (unsigned chain = 0; chain < 3; ++chain)
          hop(0, std::minstd_rand(3 * round + chain), 19);
      });
      ASSERT_EQ(hops, 60U);
      ASSERT_EQ(runtime.standstills, static_cast<int>(round));
    }
  }
}

TEST(balancer, an_empty_run_wakes_nobody) {
  toy_runtime runtime(placement::pinned(64), work::task);
  for (int i = 0; i < 100; ++i) runtime.run([&](std::size_t) { runtime.team.stop(); });
  EXPECT_EQ(runtime.team.counts().wakeups, 0U);
  EXPECT_EQ(runtime.team.counts().heavy_fences, 0U);
}

TEST(balancer, a_worker_that_ends_the_run_does_not_count_as_woken) {
  toy_runtime runtime(placement::unpinned(1), work::task);
  runtime.run([](std::size_t) {});
  EXPECT_EQ(runtime.standstills, 1);
  EXPECT_EQ(runtime.team.counts().wakeups, 0U);
}

TEST(balancer, one_job_wakes_a_few_of_many_workers) {
  toy_runtime runtime(placement::pinned(64), work::task);
  std::atomic<bool> taken = false;
  runtime.run([&](std::size_t) {
    runtime.push(0, [&](std::size_t) { taken = true; });
    hold_until([&] { return taken.load(); });
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    EXPECT_LE(runtime.team.counts().wakeups, 3U);
  });
}

// Worker i is on node i % 2, so the nearest is not the next.
placement two_nodes() {
  placement where = placement::unpinned(4);
  where.distances = {{0, 9, 1, 9}, {9, 0, 9, 1}, {1, 9, 0, 9}, {9, 1, 9, 0}};
  return where;
}

TEST(balancer, wakes_the_nearest_worker) {
  toy_runtime runtime(two_nodes(), work::task);
  std::atomic<std::size_t> runner = 0;
  runtime.run([&](std::size_t) {
    runtime.push(0, [&](std::size_t here) { runner = here; });
    hold_until([&] { return runner != 0; });
  });
  EXPECT_EQ(runner, 2U);
}

TEST(balancer, wakes_a_worker_on_another_cpu_before_one_on_its_own) {
  const std::vector<int> cpus = placement::all().cpus;
  if (cpus.size() < 2) GTEST_SKIP() << "it needs two CPUs";
  toy_runtime runtime(placement{{cpus[0], cpus[0], cpus[1]}}, work::task);
  std::atomic<std::size_t> runner = 0;
  runtime.run([&](std::size_t) {
    runtime.push(0, [&](std::size_t here) { runner = here; });
    hold_until([&] { return runner != 0; });
  });
  EXPECT_EQ(runner, 2U);
}

TEST(balancer, a_thief_tries_the_nearest_victim_first) {
  toy_runtime runtime(two_nodes(), work::task);
  std::atomic<int> held = 0;
  std::atomic<bool> stolen = false;
  std::vector<std::size_t> victims;
  runtime.run([&](std::size_t) {
    for (std::size_t other = 1; other < 4; ++other) {
      runtime.send(other, [&](std::size_t) {
        ++held;
        hold_until([&] { return stolen.load(); });
      });
    }
    hold_until([&] { return held == 3; });
    runtime.on_steal = [&](std::size_t, std::size_t victim) {
      if (stolen) return;
      victims.push_back(victim);
      stolen = victims.size() == 3;
    };
    for (std::size_t other = 1; other < 4; ++other) runtime.send(other, [](std::size_t) {});
  });
  EXPECT_EQ(victims, (std::vector<std::size_t>{2, 1, 3}));
}

TEST(balancer, refuses_a_run_inside_a_run_and_distances_of_the_wrong_shape) {
  toy_runtime runtime(placement::pinned(2), work::task);
  runtime.run([&](std::size_t) { EXPECT_THROW(runtime.team.run([](auto) {}), std::logic_error); });
  placement crooked = two_nodes();
  crooked.distances.back().pop_back();
  EXPECT_THROW(toy_runtime(crooked, work::task), std::invalid_argument);
}

}  // namespace
}  // namespace regatta::detail
