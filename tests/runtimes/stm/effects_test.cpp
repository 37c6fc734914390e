#include <memory>
#include <stdexcept>
#include <vector>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

TEST_P(stm_loop, only_the_committed_attempt_posts_sets_timers_and_prints) {
  var<int> number;
  var<std::vector<int>> posted;
  var<std::vector<int>> timed;
  const auto captured = std::make_shared<int>();
  race(
      [&](transaction& tx) {
        const int seen = tx.read(number);
        tx.post([&, seen, captured](transaction& own) { own.modify(posted).push_back(seen); });
        tx.post_after(std::chrono::milliseconds(1),
                      [&, seen, captured](transaction& own) { own.modify(timed).push_back(seen); });
        tx.print("saw " + std::to_string(seen));
        if (seen == 0) tx.stop();
        interfere();
      },
      [&](transaction& tx) { tx.write(number, 1); });
  EXPECT_EQ(posted.peek(), std::vector{1});
  EXPECT_EQ(timed.peek(), std::vector{1});
  EXPECT_EQ(output.str(), "saw 1");
  EXPECT_EQ(captured.use_count(), 1);
}

TEST_P(stm_loop, effects_happen_once_and_in_the_serial_order) {
  var<int> counter;
  int shown = 0;
  int out_of_order = 0;
  int effects = 0;
  run_many(800, [&](transaction& tx, int i) {
    const bool writes = i % 2 == 1;
    const int seen = writes ? tx.modify(counter)++ : tx.read(counter);
    dawdle(i);
    tx.on_commit([&, seen, writes] {
      ++effects;
      if (seen != shown) ++out_of_order;
      if (writes) ++shown;
    });
  });
  EXPECT_EQ(effects, 800);
  EXPECT_EQ(out_of_order, 0);
}

TEST_P(stm_loop, an_exception_discards_the_events_writes_and_effects) {
  var<int> word(1);
  var<std::string> boxed("old");
  const handler failing = [&](transaction& tx) {
    tx.write(word, 2);
    tx.modify(boxed) += "er";
    tx.print("lost");
    tx.post([](transaction& own) { own.print("lost"); });
    throw std::domain_error("no");
  };
  EXPECT_THROW(events.run(failing), std::domain_error);
  events.run([&](transaction& tx) { tx.print(tx.read(boxed) + std::to_string(tx.read(word))); });
  EXPECT_EQ(output.str(), "old1");
}

TEST_P(stm_loop, a_failing_effect_undoes_neither_the_commit_nor_the_other_effects) {
  var<int> number;
  const handler failing = [&](transaction& tx) {
    tx.write(number, 1);
    tx.on_commit([] { throw std::domain_error("no"); });
    tx.print("kept");
  };
  EXPECT_THROW(events.run(failing), std::domain_error);
  EXPECT_EQ(number.peek(), 1);
  EXPECT_EQ(output.str(), "kept");
}

TEST_P(stm_loop, irrevocable_events_call_the_outside_world_once_and_alone) {
  var<int> counter;
  int outside = 0;
  run_many(800, [&](transaction& tx, int i) {
    const int seen = tx.read(counter);
    if (i % 4 == 0) {
      tx.become_irrevocable();
      ++outside;
    }
    dawdle(i);
    tx.write(counter, seen + 1);
  });
  EXPECT_EQ(outside, 200);
  EXPECT_EQ(counter.peek(), 800);
  EXPECT_GE(events.counts().irrevocable, 200U);
}

TEST_P(stm_loop, a_doomed_event_runs_again_before_it_is_irrevocable) {
  var<int> number;
  std::vector<int> outside;
  race(
      [&](transaction& tx) {
        const int seen = tx.read(number);
        interfere();
        tx.become_irrevocable();
        outside.push_back(seen);
      },
      [&](transaction& tx) { tx.write(number, 1); });
  EXPECT_EQ(outside, std::vector{1});
}

TEST_P(stm_loop, others_commit_beside_an_irrevocable_event) {
  var<int> mine;
  var<int> theirs;
  race(
      [&](transaction& tx) {
        tx.become_irrevocable();
        interfere();
        tx.write(mine, tx.read(theirs));
      },
      [&](transaction& tx) { tx.write(theirs, 5); });
  EXPECT_EQ(mine.peek(), 5);
}

TEST_P(stm_loop, misuse_is_refused_and_leaves_the_loop_usable) {
  const handler outside_then_retry = [](transaction& tx) {
    tx.become_irrevocable();
    tx.retry();
  };
  const handler retry_then_outside = [](transaction& tx) {
    tx.retry();
    tx.become_irrevocable();
  };
  const std::function<void(context)> misuses[] = {
      [&](context here) { here.atomically(outside_then_retry); },
      [&](context here) { here.atomically(retry_then_outside); },
      [](context here) { here.atomically(handler([](transaction& tx) { tx.retry(); })); },
      [](context here) {
        here.atomically(handler([here](transaction&) { here.atomically([](transaction&) {}); }));
      },
      [&](context) { events.run([](transaction&) {}); }};
  for (const auto& misuse : misuses) EXPECT_THROW(events.run_unchecked(misuse), std::logic_error);
  events.run([](transaction& tx) { tx.print("fine"); });
  EXPECT_EQ(output.str(), "fine");
}

}  // namespace
}  // namespace regatta::stm::test
