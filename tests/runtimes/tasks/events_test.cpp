#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "runtimes/tasks/fixture.hpp"

namespace regatta::tasks::testing {
namespace {

using byte_view = std::span<const std::byte>;

TEST(emitters, callbacks_get_events_in_one_order_until_they_return_false) {
  for (const int workers : {1, 4}) {
    emitter<int> numbers;
    shared<std::vector<int>> all;
    shared<std::vector<int>> first_ten;
    const auto collect = [](std::size_t most) {
      return [most](context, std::vector<int>& seen, int number) {
        seen.push_back(number);
        return seen.size() < most;
      };
    };
    numbers.on(write(all), collect(9999));
    numbers.on(write(first_ten), collect(10));
    scheduler(placement::pinned(workers)).run([&](context root) {
      root.parallel_for({0, 2000, 1}, [&](context ctx, range piece) {
        numbers.emit(ctx, static_cast<int>(piece.first));
      });
    });
    ASSERT_EQ(all.peek().size(), 2000);
    EXPECT_EQ(std::accumulate(all.peek().begin(), all.peek().end(), 0), 1999 * 1000);
    EXPECT_EQ(first_ten.peek(), std::vector(all.peek().begin(), all.peek().begin() + 10));
  }
}

TEST(emitters, a_subscription_survives_a_stopped_run) {
  emitter<int> numbers;
  int sum = 0;
  numbers.on([&](context, int number) { return (sum += number) != 0; });
  scheduler runtime(placement::pinned(1));
  runtime.run([&](context ctx) {
    numbers.emit(ctx, 1);
    stop(ctx);
  });
  runtime.run([&](context ctx) { numbers.emit(ctx, 10); });
  EXPECT_EQ(sum, 10);
}

TEST(timers, repeat_while_they_return_true_and_are_never_early) {
  const auto period = std::chrono::milliseconds(1);
  const auto begun = clock::now();
  shared<int> ticks;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    every(ctx, period, write(ticks), [&](context, int& count) {
      EXPECT_GE(clock::now(), begun + ++count * period);
      return count < 5;
    });
  });
  EXPECT_EQ(ticks.peek(), 5);
}

TEST(timers, ready_tasks_come_first_but_do_not_starve_them) {
  int tasks_run = 0;
  int tasks_before_timer = -1;
  std::function<void(context)> endless = [&](context ctx) {
    ++tasks_run;
    if (tasks_before_timer < 0) spawn(ctx, endless);
  };
  scheduler(placement::pinned(1)).run([&](context ctx) {
    after(ctx, {}, [&](context) { tasks_before_timer = tasks_run; });
    spawn(ctx, endless);
  });
  EXPECT_GT(tasks_before_timer, 0);
}

// Far more than the kernel buffers, in many writes: most are split.
TEST(tcp, an_echo_keeps_the_order_of_partial_writes) {
  std::vector<std::byte> sent(6 << 20);
  for (std::size_t i = 0; i < sent.size(); ++i) sent[i] = static_cast<std::byte>(i % 251);
  for (const int workers : {1, 3}) {
    tcp_listener listener;
    shared<std::vector<std::byte>> received;
    scheduler(placement::pinned(workers)).run([&](context ctx) {
      on_connection(ctx, listener, [](context here, const connection& client) {
        client.on_data(here, [client](context c, byte_view bytes) {
          if (bytes.empty()) client.close();
          return client.write(c, bytes);
        });
        return false;
      });
      const connection server(tcp_stream::connect("127.0.0.1", listener.port()));
      for (std::size_t at = 0; at < sent.size(); at += 1 << 16) {
        server.write(ctx, byte_view(sent).subspan(at, 1 << 16));
      }
      server.close();
      server.on_data(ctx, write(received),
                     [](context, std::vector<std::byte>& all, byte_view bytes) {
                       all.insert(all.end(), bytes.begin(), bytes.end());
                       return true;
                     });
    });
    EXPECT_TRUE(received.peek() == sent);
  }
}

TEST(emitters, a_callback_may_own_its_object_and_outlive_the_emitter) {
  bool destroyed = false;
  scheduler(placement::pinned(1)).run([&](context ctx) {
    const std::shared_ptr<shared<int>> sum(new shared<int>(), [&](shared<int>* object) {
      // Its task has let go of it.
      destroyed = detail::keys::monitor_of(*object).glance() == 0;
      delete object;
    });
    emitter<int> news;
    news.on(write(*sum), [sum](context, int& total, int number) { return (total += number) != 0; });
    news.emit(ctx, 1);
  });
  EXPECT_TRUE(destroyed);
}

// The first worker is held, and always has a few tasks on offer; the second has the timer.
TEST(timers, fire_on_a_worker_that_always_finds_something_to_steal) {
  using namespace std::chrono_literals;
  std::atomic<bool> fired = false;
  std::atomic<int> open = 0;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    after(ctx, 30ms, [&](context) { fired = true; });
    std::this_thread::sleep_for(10ms);
    block_until([&] {
      for (; open < 16; ++open) {
        spawn(ctx, [&](context) {
          std::this_thread::sleep_for(2ms);
          --open;
        });
      }
      return fired.load();
    });
  });
  EXPECT_EQ(open, 0);
}

TEST(tcp, a_stop_in_the_middle_of_a_write_cuts_the_connection_off) {
  const tcp_listener listener;
  const connection server(tcp_stream::connect("127.0.0.1", listener.port()));
  const std::vector<std::byte> news(10);
  scheduler runtime(placement::pinned(1));
  runtime.run([&](context ctx) {
    EXPECT_TRUE(server.write(ctx, news));
    stop(ctx);
  });
  runtime.run([&](context ctx) { EXPECT_FALSE(server.write(ctx, news)); });
}

TEST(tcp, a_peer_that_never_reads_is_cut_off) {
  tcp_listener listener;
  const tcp_stream deaf = tcp_stream::connect("127.0.0.1", listener.port());
  const std::vector<std::byte> news(1 << 20);
  int writes = 0;
  scheduler(placement::pinned(2)).run([&](context ctx) {
    on_connection(ctx, listener, [&](context here, const connection& client) {
      every(here, std::chrono::microseconds(100),
            [&, client](context c) { return client.write(c, news) && ++writes < 200; });
      return false;
    });
  });
  EXPECT_GE(writes, 16);
  EXPECT_LT(writes, 200);
}

}  // namespace
}  // namespace regatta::tasks::testing
