// What the text form cannot say. The tests of LOFT cover the semantics of the instructions.
#include <gtest/gtest.h>

#include <future>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>

#include <regatta/fair/fair.hpp>

namespace regatta::fair {
namespace {

class fair_scheduler : public testing::TestWithParam<engine> {
 protected:
  template <class Context>
  void note(Context self, const std::string& text) {
    trace += std::to_string(self.instant()) + ':' + text + ' ';
  }
  void react(int instants) {
    for (; instants > 0; --instants) threads.react();
  }

  std::string trace;
  scheduler threads{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(engines, fair_scheduler, testing::Values(engine::replace, engine::optim));

activity<> fail_at_once(context /*self*/) {
  throw std::runtime_error("failed");
  co_return;
}

TEST_P(fair_scheduler, a_broadcast_from_outside_is_present_in_the_next_instant_only) {
  event<std::string> news(threads);
  threads.create([&](context self) -> activity<> {
    co_await self.await(news);
    for (const std::size_t index : {1, 0, 2, 0}) {
      const std::optional<std::string> item = co_await self.get_value(news, index);
      note(self, item.value_or("none"));
    }
    EXPECT_EQ(self.return_code(), code::next);
  });
  react(2);
  EXPECT_TRUE(threads.idle());
  news.broadcast("a");
  news.broadcast("b");
  threads.run();
  EXPECT_EQ(trace, "3:b 3:a 4:none 5:none ");
}

TEST_P(fair_scheduler, orders_from_outside_take_effect_in_the_next_instant) {
  const thread ticker = threads.create(
      [&](context self) -> activity<> {
        for (;; co_await self.cooperate()) note(self, "tick");
      },
      [&](finalizer_context self) { note(self, "stopped"); });
  react(1);
  ticker.suspend();
  react(2);
  EXPECT_TRUE(threads.idle());
  ticker.resume();
  react(1);
  ticker.stop();
  EXPECT_FALSE(ticker.terminated());
  react(2);
  EXPECT_TRUE(ticker.terminated());
  EXPECT_EQ(trace, "1:tick 4:tick 5:stopped ");
}

TEST_P(fair_scheduler, an_exception_reaches_whoever_joins_or_else_the_driver) {
  threads.create([&](context self) -> activity<> {
    EXPECT_THROW(co_await self.run(fail_at_once), std::runtime_error);
    note(self, "caught");
  });
  react(2);
  EXPECT_EQ(trace, "2:caught ");
  threads.create(fail_at_once);
  threads
      .create([](context self) -> activity<> { co_await self.halt(); },
              [](finalizer_context) { throw std::range_error("in a finalizer"); })
      .stop();
  EXPECT_THROW(threads.react(), std::range_error);
  EXPECT_THROW(threads.run(), std::runtime_error);
  EXPECT_TRUE(threads.idle());
}

TEST_P(fair_scheduler, frames_go_when_a_thread_is_stopped_or_its_scheduler_cleared) {
  const auto token = std::make_shared<int>();
  event<> never(threads);
  const auto body = [&, token](context self) -> activity<> { co_await self.await(never, 100); };
  const thread first = threads.create(body);
  const thread second = threads.create(body, [](finalizer_context) { ADD_FAILURE(); });
  react(1);
  first.stop();
  react(1);
  threads.create(body);
  EXPECT_EQ(token.use_count(), 4);
  EXPECT_EQ(threads.threads(), 2U);
  threads.clear();
  EXPECT_EQ(token.use_count(), 2);
  EXPECT_TRUE(second.terminated());
  EXPECT_TRUE(threads.idle());
}

TEST_P(fair_scheduler, an_event_may_be_destroyed_under_its_waiters) {
  auto heard = std::make_unique<event<>>(threads);
  auto lost = std::make_unique<event<>>(threads);
  for (event<>* signal : {heard.get(), lost.get()}) {
    threads.create([&, signal](context self) -> activity<> {
      const code why = co_await self.await(*signal, 3);
      note(self, why == code::ok ? "heard" : "late");
    });
  }
  threads.create([&](context self) -> activity<> {
    self.generate(*heard);
    self.broadcast(*lost);
    heard.reset();
    lost.reset();
    co_return;
  });
  threads.run();
  EXPECT_EQ(trace, "1:heard 4:late ");
}

TEST_P(fair_scheduler, misuse_throws) {
  scheduler other;
  event<> foreign(other);
  event<> own(threads);
  threads.create([&](context self) -> activity<> {
    EXPECT_THROW(self.generate(foreign), std::logic_error);
    EXPECT_THROW(self.stop(thread()), std::logic_error);
    EXPECT_THROW(threads.react(), std::logic_error);
    const auto borrower = [&](context) -> activity<> { co_await self.cooperate(); };
    EXPECT_THROW(co_await self.run(borrower), std::logic_error);
    const auto stray = [](context) -> activity<> { co_await std::suspend_always(); };
    EXPECT_THROW(co_await self.run(stray), std::logic_error);
    co_await self.unlink();
    EXPECT_THROW(self.generate(own), std::logic_error);
    trace = "done";
  });
  threads.run();
  EXPECT_EQ(trace, "done");
}

TEST_P(fair_scheduler, an_unlinked_thread_blocks_while_instants_go_on) {
  std::promise<int> answer;
  event<int> result(threads);
  const thread reader = threads.create([&](context self) -> activity<> {
    const unlinked_context away = co_await self.unlink();
    away.broadcast(result, answer.get_future().get());
  });
  threads.create([&](context self) -> activity<> {
    const code why = co_await self.join(reader, 5);
    EXPECT_EQ(why, code::timeout);
    answer.set_value(42);
    co_await self.await(result);
    const std::optional<int> got = co_await self.get_value(result, 0);
    co_await self.join(reader);
    trace = std::to_string(got.value_or(0));
  });
  threads.run();
  EXPECT_EQ(trace, "42");
}

TEST_P(fair_scheduler, a_stop_waits_for_an_unlinked_thread_to_link) {
  std::promise<void> go;
  const thread wanderer = threads.create(
      [&](context self) -> activity<> {
        const unlinked_context away = co_await self.unlink();
        go.get_future().wait();
        co_await away.link(threads);
        trace += "linked";
      },
      [&](finalizer_context) { trace += "stopped"; });
  react(1);
  wanderer.stop();
  react(3);
  EXPECT_EQ(trace, "");
  go.set_value();
  threads.run();
  EXPECT_EQ(trace, "stopped");
}

TEST_P(fair_scheduler, a_thread_that_ends_unlinked_is_not_held_by_a_pending_suspension) {
  std::promise<void> go;
  const thread wanderer = threads.create([&](context self) -> activity<> {
    co_await self.unlink();
    go.get_future().wait();
  });
  react(1);
  wanderer.suspend();
  wanderer.stop();
  go.set_value();
  threads.run();
  EXPECT_TRUE(wanderer.terminated());
}

TEST_P(fair_scheduler, a_thread_that_links_comes_last_and_its_orders_follow_it) {
  scheduler other(GetParam());
  const auto ticker = [&](const char* name) {
    return [&, name](context self) -> activity<> {
      if (&self.home() != &other) co_await self.link(other);
      for (;; co_await self.cooperate()) note(self, name);
    };
  };
  const thread guest = threads.create(ticker("guest"));
  other.create(ticker("resident"));
  threads.create([&](context self) -> activity<> {
    co_await self.join(guest);
    note(self, "joined");
  });
  other.react();
  react(1);
  other.react();
  guest.stop();
  other.react();
  react(1);
  EXPECT_EQ(trace, "1:resident 2:resident 2:guest 3:resident 2:joined ");
}

TEST_P(fair_scheduler, run_sleeps_until_something_arrives) {
  event<> bell(threads);
  threads.create([&](context self) -> activity<> { co_await self.await(bell); });
  react(1);
  const std::jthread ringer([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    bell.broadcast();
  });
  threads.run();
  EXPECT_EQ(threads.instant(), 2U);
}

}  // namespace
}  // namespace regatta::fair
