#include <atomic>

#include "fixture.hpp"

namespace regatta::handlers::tests {

// Fig. 6 of the paper, in its worst schedule: each client is in its outer block before either
// enters the inner one.
void run_crossed_blocks(runtime& workers, const number& x, const number& y, bool with_queries) {
  std::atomic<int> inside{0};
  const auto crossing = [&](const number& outer, const number& inner) -> program {
    return [&](client self) -> activity<> {
      const single_body outer_body = [&](held_number& first) -> activity<> {
        ++inside;
        while (inside < 2) co_await self.yield();
        const single_body inner_body = [&](held_number& second) -> activity<> {
          first.call([](long& value) { ++value; });
          second.call([](long& value) { ++value; });
          if (with_queries) co_await second.query(value_now());
        };
        co_await block_on(self, inner, inner_body);
      };
      co_await block_on(self, outer, outer_body);
    };
  };
  run_all(workers, {crossing(x, y), crossing(y, x)});
}

TEST(handlers_block, crossed_nested_reservations_end_with_the_queue_of_queues) {
  under({"qoq", "all"}, [](runtime& workers) {
    const number x(workers), y(workers);
    run_crossed_blocks(workers, x, y, false);
    EXPECT_EQ(workers.inspect(x), 2);
    EXPECT_EQ(workers.inspect(y), 2);
  });
}

TEST(handlers_block, crossed_nested_reservations_deadlock_with_locks) {
  under({"none", "dynamic", "static"}, [](runtime& workers) {
    const number x(workers), y(workers);
    EXPECT_THROW(run_crossed_blocks(workers, x, y, false), deadlock_error);
  });
}

TEST(handlers_block, a_cycle_of_queries_is_a_deadlock_that_the_handlers_survive) {
  under(every_option, [](runtime& workers) {
    const number x(workers), y(workers);
    EXPECT_THROW(run_crossed_blocks(workers, x, y, true), deadlock_error);
    const long before = workers.inspect(x) + workers.inspect(y);
    run_all(workers, {[&](client self) -> activity<> {
              co_await self.separate(x, logs<plus>());
              co_await self.separate(y, logs<plus>());
            }});
    EXPECT_EQ(workers.inspect(x) + workers.inspect(y), before + 2);
  });
}

TEST(handlers_block, a_handler_that_queries_the_client_of_its_call_is_a_deadlock) {
  under(every_option, [](runtime& workers) {
    const number x(workers), y(workers);
    const auto ask_x = [&](long&, client self) -> activity<> { co_await self.query(x, plus()); };
    const auto cycle = [&](held_number&, held_number& callee) -> activity<> {
      callee.call(ask_x);
      co_await callee.sync();
    };
    EXPECT_THROW(run_all(workers, {[&](client self) { return self.separate(x, y, cycle); }}),
                 deadlock_error);
  });
}

TEST(handlers_block, entering_and_logging_do_not_wait_for_a_busy_handler) {
  under({"qoq", "all"}, [](runtime& workers) {
    const number x(workers);
    std::atomic<int> stage{0};
    const program holder = [&](client self) -> activity<> {
      const single_body hold = [&](held_number& held) -> activity<> {
        stage = 1;
        while (stage != 2) co_await self.yield();
        EXPECT_EQ(co_await held.query(value_now()), 0);
      };
      co_await block_on(self, x, hold);
    };
    const program passer = [&](client self) -> activity<> {
      while (stage != 1) co_await self.yield();
      for (int i = 0; i < 500; ++i) co_await self.separate(x, logs<plus>());
      stage = 2;
    };
    run_all(workers, {holder, passer});
    EXPECT_EQ(workers.inspect(x), 500);
  });
}

TEST(handlers_block, a_handler_named_again_shares_the_open_reservation) {
  under(every_option, [](runtime& workers) {
    const handler home(workers);
    const number x(home), neighbour(home);
    run_all(workers, {[&](client self) -> activity<> {
              const single_body outer = [&](held_number& held) -> activity<> {
                held.call(plus{1});
                co_await self.separate(x, logs<plus>{{10}});
                co_await self.query(neighbour, x, [](long& to, long from) { to = from; });
              };
              co_await block_on(self, x, outer);
            }});
    EXPECT_EQ(workers.inspect(neighbour), 11);
  });
}

TEST(handlers_block, a_body_starts_where_its_wait_condition_holds) {
  under(every_option, [](runtime& workers) {
    static constexpr long clients = 6, rounds = 150;
    const number ticket(workers), copy(workers);
    const auto taking_turns = [&](long position) -> program {
      return [&, position](client self) -> activity<> {
        for (long due = position; due < clients * rounds; due += clients) {
          const auto mine = [due](long now, auto... others) {
            return now == due && ((others == due) && ...);
          };
          const auto both = [](held_number& a, held_number& b) {
            a.call(plus());
            b.call(plus());
          };
          if (position % 2 == 0) {
            co_await self.separate(ticket, copy, mine, both);
          } else {
            co_await self.separate(copy, mine, logs<plus>());
            co_await self.separate(ticket, mine, logs<plus>());
          }
        }
      };
    };
    std::vector<program> programs;
    for (long position = clients; position-- > 0;) programs.push_back(taking_turns(position));
    run_all(workers, programs);
    EXPECT_EQ(workers.inspect(ticket), clients * rounds);
    EXPECT_EQ(workers.inspect(copy), clients * rounds);
  });
}

TEST(handlers_block, a_wait_condition_is_evaluated_again_only_after_a_change) {
  under(every_option, [](runtime& workers) {
    const number x(workers);
    std::atomic<int> evaluations{0};
    const auto changed = [&](long value) { return ++evaluations > 0 && value != 0; };
    const program waiter = [&](client self) -> activity<> {
      co_await self.query(x, changed, value_now());
    };
    const program reader = [&](client self) -> activity<> {
      while (evaluations == 0) co_await self.yield();
      for (int i = 0; i < 100; ++i) {
        co_await self.query(read_only(x), value_now());
        co_await self.yield();
      }
      co_await self.query(x, plus());
    };
    run_all(workers, {waiter, reader});
    EXPECT_EQ(evaluations, 2);
  });
}

}  // namespace regatta::handlers::tests
