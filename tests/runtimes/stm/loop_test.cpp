#include <memory>
#include <vector>

#include <regatta/core/activity_runtime.hpp>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

INSTANTIATE_TEST_SUITE_P(options, stm_loop, testing::Bool(),
                         [](const auto& run) { return run.param ? "bloom_fifo" : "exact_steal"; });

TEST_P(stm_loop, one_worker_runs_events_in_the_order_posted) {
  loop(placement::pinned(1), chosen()).run([](transaction& tx) {
    tx.post([](transaction& own) {
      own.post([](transaction& last) { last.print("d"); });
      own.print("b");
    });
    tx.post([](transaction& own) { own.print("c"); });
    tx.print("a");
  });
  EXPECT_EQ(output.str(), "abcd");
}

TEST_P(stm_loop, sleeping_workers_wake_to_run_events_side_by_side) {
  std::atomic<int> arrived{0};
  events.run([&](transaction& script) {
    script.post_after(std::chrono::milliseconds(10), [&](transaction& tx) {
      for (int i = 0; i < 4; ++i) {
        tx.post([&](transaction&) {
          for (++arrived; arrived < 4;) dawdle(0);
        });
      }
    });
  });
  EXPECT_EQ(arrived, 4);
  EXPECT_EQ(events.counts().steals != 0, chosen().queue == queue_kind::steal);
}

TEST_P(stm_loop, timers_never_fire_early_and_keep_the_loop_alive) {
  var<int> on_time;
  run_many(40, [&](transaction& tx, int i) {
    const auto deadline = clock::now() + std::chrono::microseconds(250 * i);
    tx.post_at(deadline, [&, deadline](transaction& own) {
      if (clock::now() >= deadline) ++own.modify(on_time);
    });
  });
  EXPECT_EQ(on_time.peek(), 40);
}

TEST_P(stm_loop, a_retry_discards_the_attempt_and_waits_for_any_variable_read) {
  var<int> left;
  var<int> right;
  var<int> unrelated;
  var<int> attempts_kept;
  int runs = 0;
  loop(placement::pinned(1), chosen()).run([&](transaction& script) {
    script.post([&](transaction& tx) {
      ++runs;
      ++tx.modify(attempts_kept);
      tx.print("through");
      if (tx.read(left) + tx.read(right) == 0) tx.retry();
    });
    script.post([&](transaction& tx) {
      tx.write(unrelated, 1);
      tx.post([&](transaction& own) { own.write(right, 1); });
    });
  });
  EXPECT_EQ(runs, 2);
  EXPECT_EQ(attempts_kept.peek(), 1);
  EXPECT_EQ(output.str(), "through");
}

TEST_P(stm_loop, a_change_just_before_a_retry_is_not_missed) {
  var<bool> open;
  race(
      [&](transaction& tx) {
        const bool was_open = tx.read(open);
        interfere();
        if (!was_open) return tx.retry();
        tx.print("through");
      },
      [&](transaction& tx) { tx.write(open, true); });
  EXPECT_EQ(output.str(), "through");
}

TEST_P(stm_loop, no_wake_up_is_lost) {
  constexpr int count = 3000;
  std::vector<var<int>> turns(count + 1);
  var<int> bystander;
  run_many(count, [&](transaction& tx, int i) {
    const auto mine = static_cast<std::size_t>(i * 7 % count);
    tx.read(bystander);
    if (mine != 0 && tx.read(turns[mine]) == 0) return tx.retry();
    tx.write(turns[mine + 1], tx.read(turns[mine]) + 1);
    if (mine % 1000 == 0) ++tx.modify(bystander);
  });
  EXPECT_EQ(turns.back().peek(), count);
}

TEST_P(stm_loop, a_variable_may_die_while_an_event_waits_for_it) {
  var<std::shared_ptr<var<int>>> owner(std::make_shared<var<int>>());
  loop(placement::pinned(1), chosen()).run([&](transaction& script) {
    script.post([&](transaction& tx) {
      if (tx.read(owner) && tx.read(*tx.read(owner)) == 0) return tx.retry();
      tx.print("gone");
    });
    script.post([&](transaction& tx) { tx.write(owner, nullptr); });
  });
  EXPECT_EQ(output.str(), "gone");
}

TEST_P(stm_loop, events_that_wait_for_ever_are_a_deadlock_and_are_destroyed) {
  var<int> never;
  const auto captured = std::make_shared<int>();
  const handler script = [&](transaction& tx) {
    tx.post([captured](transaction& own) { own.retry(); });
    tx.post([&, captured](transaction& own) {
      if (own.read(never) == 0) own.retry();
    });
  };
  EXPECT_THROW(events.run(script), deadlock_error);
  EXPECT_EQ(captured.use_count(), 1);
  events.run([&](transaction& tx) { tx.write(never, 1); });
  EXPECT_EQ(never.peek(), 1);
}

TEST_P(stm_loop, a_stop_drops_queued_waiting_and_timed_events) {
  const auto captured = std::make_shared<int>();
  loop single(placement::pinned(1), chosen());
  single.run([&](transaction& script) {
    const auto late = [captured](transaction& tx) { tx.print("late"); };
    script.post_after(clock::duration::max(), late);
    script.post([captured](transaction& tx) { tx.retry(); });
    script.post([](transaction& tx) { tx.stop(); });
    script.post(late);
  });
  EXPECT_EQ(captured.use_count(), 1);
  single.run([](transaction& tx) { tx.print("again"); });
  EXPECT_EQ(output.str(), "again");
}

TEST_P(stm_loop, forks_may_run_transactions) {
  var<std::size_t> sum;
  const std::size_t total = events.run_unchecked([&](context root) {
    root.parallel_for({0, 2000, 1}, [&](context here, range piece) {
      here.atomically([&](transaction& tx) { tx.modify(sum) += piece.first; });
    });
    return root.atomically([&](transaction& tx) { return tx.read(sum); });
  });
  EXPECT_EQ(total, 2000U * 1999 / 2);
}

}  // namespace
}  // namespace regatta::stm::test
