#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <deque>
#include <optional>
#include <random>
#include <thread>
#include <vector>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/fair/fair.hpp>

namespace regatta::fair {
namespace {

class fair_cluster : public testing::TestWithParam<engine> {
 protected:
  static constexpr std::size_t workers = 3;

  cluster all{placement::pinned(workers), GetParam()};
};

INSTANTIATE_TEST_SUITE_P(engines, fair_cluster, testing::Values(engine::replace, engine::optim));

TEST_P(fair_cluster, a_stop_destroys_no_frame_while_an_unlinked_thread_runs) {
  std::weak_ptr<int> in_frame;
  std::atomic<bool> started = false;
  all[1].create([&](context self) -> activity<> {
    const auto local = std::make_shared<int>();
    in_frame = local;
    started = true;
    co_await self.halt();
  });
  all[0].create([&](context self) -> activity<> {
    co_await self.unlink();
    while (!started) std::this_thread::yield();
    all.stop();
    std::this_thread::sleep_for(std::chrono::milliseconds(30));
    EXPECT_FALSE(in_frame.expired());
  });
  all.run();
  EXPECT_TRUE(in_frame.expired());
}

TEST_P(fair_cluster, a_timer_fires_on_a_serving_scheduler_that_a_thread_keeps_visiting) {
  io_operation timer;
  timer.what = io_operation::kind::timer;
  timer.deadline = clock::now() + std::chrono::milliseconds(2);
  timer.waiter = &all;
  timer.complete = [](io_operation& done) noexcept { static_cast<cluster*>(done.waiter)->stop(); };
  all.reactor_of(0).start(timer);
  all[0].create([&](context self) -> activity<> {
    for (std::size_t next = 1;; next = 1 - next) co_await self.link(all[next]);
  });
  all.serve();
  EXPECT_GE(clock::now(), timer.deadline);
}

TEST_P(fair_cluster, a_run_that_stops_at_once_drops_the_operations_of_every_worker) {
  for (int run = 0; run < 50; ++run) {
    io_operation timer;
    timer.what = io_operation::kind::timer;
    timer.deadline = clock::now() + std::chrono::hours(1);
    all.reactor_of(1).start(timer);
    all[0].create([&](context) -> activity<> {
      all.stop();
      co_return;
    });
    all.run();
    ASSERT_EQ(all.reactor_of(1).pending(), 0U);
  }
}

TEST_P(fair_cluster, threads_that_move_share_the_data_of_each_scheduler_without_locks) {
  std::array<int, workers> visits{};
  for (std::size_t i = 0; i < 12; ++i) {
    all[i % workers].create([&, i](context self) -> activity<> {
      for (std::size_t hop = 0; hop < 150; ++hop) {
        const std::size_t next = (i + hop) % workers;
        if (hop % 50 == 0) {
          const unlinked_context away = co_await self.unlink();
          co_await away.link(all[next]);
        } else {
          co_await self.link(all[next]);
        }
        ++visits[next];
      }
    });
  }
  all.run();
  EXPECT_EQ(visits, (std::array{600, 600, 600}));
}

TEST_P(fair_cluster, broadcasts_between_schedulers_arrive_once_and_in_order) {
  constexpr int count = 2000;
  event<int> numbers(all[0]);
  std::array<int, workers> received{};
  all[0].create([&](context self) -> activity<> {
    for (int total = 0; total < 2 * count;) {
      co_await self.await(numbers);
      for (std::size_t index = 0;; ++index, ++total) {
        const std::optional<int> got = co_await self.get_value(numbers, index);
        if (!got) break;
        EXPECT_EQ(*got % count, received[static_cast<std::size_t>(*got / count)]++);
      }
    }
  });
  for (const int sender : {1, 2}) {
    all[static_cast<std::size_t>(sender)].create([&, sender](context self) -> activity<> {
      for (int i = 0; i < count; ++i, co_await self.cooperate()) {
        self.broadcast(numbers, sender * count + i);
      }
    });
  }
  all.run();
  EXPECT_EQ(received, (std::array{0, count, count}));
}

TEST_P(fair_cluster, orders_and_joins_find_threads_that_keep_moving) {
  std::atomic<int> finalized{0};
  std::atomic<int> joined{0};
  for (unsigned i = 0; i < 60; ++i) {
    const thread rover = all[i % workers].create(
        [&, i](context self) -> activity<> {
          for (std::minstd_rand random(i + 1);;) co_await self.link(all[random() % workers]);
        },
        [&](finalizer_context) { ++finalized; });
    for (std::size_t worker = 0; worker < workers; ++worker) {
      all[worker].create([&, rover, i](context self) -> activity<> {
        for (unsigned round = 0; round < i % 7; ++round) {
          self.suspend(rover);
          co_await self.join(rover, 2);
          self.resume(rover);
        }
        self.stop(rover);
        co_await self.join(rover);
        joined += rover.terminated() ? 1 : 0;
      });
    }
  }
  all.run();
  EXPECT_EQ(finalized, 60);
  EXPECT_EQ(joined, 180);
}

TEST_P(fair_cluster, threads_that_nothing_can_wake_are_a_deadlock_and_an_unlinked_one_is_not) {
  event<> signal(all[1]);
  const auto waiter = [&](context self) -> activity<> { co_await self.await(signal); };
  all[1].create(waiter);
  EXPECT_THROW(all.run(), deadlock_error);
  const thread woken = all[1].create(waiter, [](finalizer_context) { ADD_FAILURE(); });
  all[0].create([&](context self) -> activity<> {
    const unlinked_context away = co_await self.unlink();
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    away.broadcast(signal);
  });
  all.run();
  EXPECT_TRUE(woken.terminated());
}

TEST_P(fair_cluster, a_serving_cluster_sleeps_until_something_arrives) {
  event<> request(all[2]);
  std::uint64_t served_in = 0;
  all[2].create([&](context self) -> activity<> {
    co_await self.await(request);
    served_in = self.instant();
    all.stop();
  });
  all[2].react();
  const std::jthread client([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    request.broadcast();
  });
  all.serve();
  EXPECT_EQ(served_in, 2U);
}

// Each worker in turn is offered a thread, which makes the offer to the next.
TEST_P(fair_cluster, a_policy_gives_threads_to_schedulers_that_rest) {
  struct relay final : cluster::policy {
    explicit relay(cluster& schedulers) : all(schedulers) {}

    bool has_offer(std::size_t worker) const noexcept override { return offered == worker; }
    void take_offer(std::size_t worker) override {
      offered = workers;
      all[worker].create([this, worker](context) -> activity<> {
        if (++laps == 30) co_return;
        offered = (worker + 1) % workers;
        all.wake((worker + 1) % workers);
      });
    }

    cluster& all;
    std::atomic<std::size_t> offered{1};
    int laps = 0;
  } offers(all);
  all.run(offers);
  EXPECT_EQ(offers.laps, 30);
}

TEST_P(fair_cluster, wake_one_ends_a_rest) {
  std::atomic<bool> ready = false;
  all[0].create([&](context) -> activity<> {
    while (!ready) all.rest(0, [&] { return ready.load(); });
    co_return;
  });
  all[1].create([&](context) -> activity<> {
    while (!all.resting(0)) std::this_thread::yield();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    ready = true;
    all.wake_one();
    co_return;
  });
  all.run();
}

}  // namespace
}  // namespace regatta::fair
