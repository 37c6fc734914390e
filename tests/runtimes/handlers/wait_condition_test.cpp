// Blocks that wait with equal conditions share one evaluation, and different conditions take turns.
#include <atomic>

#include "fixture.hpp"

namespace regatta::handlers::tests {

// Holds if the first object has an item. Conditions with different labels are not equal.
struct has_item {
  std::atomic<long>* evaluations;
  long label = 0;
  bool operator()(long items, auto... /*others*/) const noexcept {
    evaluations->fetch_add(1, std::memory_order_relaxed);
    return items > 0;
  }
};

struct take_item {
  void operator()(long& items, auto&... /*others*/) const noexcept { --items; }
};

enum class consumer_kind { query, query_on_two, calls };

const std::vector<consumer_kind> every_kind = {consumer_kind::query, consumer_kind::query_on_two,
                                               consumer_kind::calls};

struct shelf {
  explicit shelf(runtime& workers) : items(workers), other(workers) {}

  activity<> consume(client self, consumer_kind kind, long label = 0) {
    const has_item condition{&evaluations, label};
    if (kind == consumer_kind::query) co_await self.query(items, condition, take_item());
    if (kind == consumer_kind::calls) co_await self.separate(items, condition, logs<plus>{{-1}});
    if (kind == consumer_kind::query_on_two) {
      co_await self.query(items, other, condition, take_item());
    }
  }

  number items;
  number other;
  std::atomic<long> evaluations{0};
};

long evaluations_for_200_items(bool shortcut, consumer_kind kind, long consumers) {
  runtime workers(placement::pinned(1), {.shortcut = shortcut});
  shelf shared(workers);
  const program consumer = [&](client self) -> activity<> {
    for (;;) co_await shared.consume(self, kind);
  };
  const program producer = [&](client self) -> activity<> {
    for (long i = 0; i < consumers; ++i) self.spawn(std::cref(consumer));
    while (shared.evaluations < consumers) co_await self.yield();
    shared.evaluations = 0;
    for (int i = 0; i < 200; ++i) {
      co_await self.query(shared.items, plus());
      while (co_await self.query(read_only(shared.items), value_now()) != 0) co_await self.yield();
    }
    self.stop();
  };
  run_all(workers, {producer});
  return shared.evaluations;
}

TEST(handlers_wait_condition, ten_thousand_equal_ones_cost_a_producer_about_what_ten_do) {
  for (const bool shortcut : {true, false}) {
    for (const consumer_kind kind : every_kind) {
      const long few = evaluations_for_200_items(shortcut, kind, 10);
      EXPECT_LE(few, 200 * 5);
      EXPECT_LE(evaluations_for_200_items(shortcut, kind, 10'000), 2 * few);
    }
  }
}

// What a compiler says about the type of a lambda can depend on where it has been passed.
TEST(handlers_wait_condition, lambdas_that_guard_steps_of_the_common_interface_are_grouped_too) {
  constexpr long consumers = 100;
  backend adapter(placement::pinned(1));
  backend::shared<long> items(adapter);
  long evaluations = 0;
  const auto consumer = [&](activity_context self) -> activity<> {
    const auto any = [count = &evaluations](const auto& left) { return ++*count, left > 0; };
    co_await self.when(regatta::write(items), any, take_item());
  };
  adapter.run_activities([&](activity_context self) -> activity<> {
    for (long i = 0; i < consumers; ++i) self.spawn(consumer);
    while (evaluations < consumers) co_await self.yield();
    evaluations = 0;
    for (long i = 0; i < consumers; ++i) co_await self.when(regatta::write(items), plus());
  });
  EXPECT_LE(evaluations, 5 * consumers);
}

// The producer yields so many times after each item, which shifts it among the waiters' retries.
void expect_turns(bool shortcut, consumer_kind kind, int yields) {
  runtime workers(placement::pinned(1), {.shortcut = shortcut});
  shelf shared(workers);
  bool served = false;
  const program crowd = [&](client self) { return shared.consume(self, kind); };
  const program loner = [&](client self) -> activity<> {
    co_await shared.consume(self, kind, 1);
    served = true;
  };
  const program producer = [&](client self) -> activity<> {
    for (int i = 0; i < 100; ++i) self.spawn(std::cref(crowd));
    self.spawn(std::cref(loner));
    while (shared.evaluations < 101) co_await self.yield();
    for (int item = 0; item < 10; ++item) {
      co_await self.query(shared.items, plus());
      for (int i = 0; i < yields; ++i) co_await self.yield();
    }
    EXPECT_TRUE(served) << shortcut << ", " << static_cast<int>(kind) << ", " << yields;
    self.stop();
  };
  run_all(workers, {producer});
}

TEST(handlers_wait_condition, a_crowd_of_equal_ones_does_not_starve_another) {
  for (const bool shortcut : {true, false}) {
    for (const consumer_kind kind : every_kind) {
      for (const int yields : {1, 2, 3}) expect_turns(shortcut, kind, yields);
    }
  }
}

TEST(handlers_wait_condition, equal_ones_on_two_objects_of_one_handler_are_told_apart) {
  under(every_option, [](runtime& workers) {
    const handler home(workers);
    const number x(home), y(home);
    std::atomic<long> evaluations{0};
    const has_item condition{&evaluations};
    const program on_x = [&](client self) -> activity<> {
      co_await self.query(x, condition, take_item());
    };
    const program on_y = [&](client self) -> activity<> {
      co_await self.query(y, condition, take_item());
      co_await self.query(x, plus());
    };
    const program producer = [&](client self) -> activity<> {
      while (evaluations < 2) co_await self.yield();
      co_await self.query(y, plus());
    };
    run_all(workers, {on_x, on_y, producer});
    EXPECT_EQ(workers.inspect(x) + workers.inspect(y), 0);
  });
}

// The nested block is signalled first. Were it to give way, the older would take `b` and wait for
// `a`.
TEST(handlers_wait_condition, a_nested_block_does_not_give_way_to_one_that_needs_the_outer) {
  runtime workers(placement::pinned(1));
  const number a(workers), b(workers), c(workers);
  std::atomic<long> evaluations{0};
  const has_item condition{&evaluations};
  const program older = [&](client self) -> activity<> {
    co_await self.query(b, a, condition, take_item());
  };
  const program nested = [&](client self) -> activity<> {
    const single_body holding_a = [&](held_number&) -> activity<> {
      co_await self.query(c, b, condition, take_item());
    };
    while (evaluations < 1) co_await self.yield();
    co_await block_on(self, a, holding_a);
  };
  const program producer = [&](client self) -> activity<> {
    while (evaluations < 2) co_await self.yield();
    co_await self.query(c, plus());
    co_await self.query(b, plus());
  };
  run_all(workers, {older, nested, producer});
  EXPECT_EQ(workers.inspect(b) + workers.inspect(c), 0);
}

TEST(handlers_wait_condition, groups_of_every_kind_take_each_item_once) {
  for (const std::size_t count : {1, 2, 8, 64}) {
    for (const settings& chosen :
         {settings{}, settings{.shortcut = false}, settings{.opt = {.queue_of_queues = false}}}) {
      runtime workers(placement::pinned(count), chosen);
      shelf shared(workers);
      constexpr long rounds = 20;
      std::vector<program> programs;
      for (long i = 0; i < 18; ++i) {
        programs.emplace_back([&shared, i](client self) -> activity<> {
          for (long round = 0; round < rounds; ++round) {
            co_await shared.consume(self, every_kind[i % 3], i % 2);
          }
        });
        programs.emplace_back([&shared](client self) -> activity<> {
          for (long round = 0; round < rounds; ++round) {
            compute_for(std::chrono::microseconds(10));
            EXPECT_GE(co_await self.query(shared.items, [](long& items) { return items++; }), 0);
            co_await self.yield();
          }
        });
      }
      run_all(workers, programs);
      EXPECT_EQ(workers.inspect(shared.items), 0);
    }
  }
}

}  // namespace regatta::handlers::tests
