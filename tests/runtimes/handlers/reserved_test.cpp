#include <array>
#include <memory>

#include "fixture.hpp"

namespace regatta::handlers::tests {

// What one block on an idle handler costs, on one worker.
statistics cost_of(const char* opt, const single_body& body) {
  backend adapter(placement::pinned(1), {{"opt", opt}});
  const number x(adapter.native());
  run_all(adapter.native(), {[&](client self) { return block_on(self, x, body); }});
  return adapter.native().counts();
}

TEST(handlers_coalescing, dynamic_elides_the_syncs_of_queries_that_follow_no_call) {
  const single_body body = [](held_number& held) -> activity<> {
    for (long round = 1; round <= 3; ++round) {
      held.call(plus());
      for (int i = 0; i < 10; ++i) {
        const long seen = co_await held.query(value_now());
        EXPECT_EQ(seen, round);
      }
    }
  };
  for (const std::string& opt : every_option) {
    const statistics cost = cost_of(opt.c_str(), body);
    EXPECT_EQ(cost.syncs, opt == "dynamic" || opt == "all" ? 3U : 30U) << opt;
    EXPECT_EQ(cost.syncs + cost.syncs_elided, 30U) << opt;
    EXPECT_EQ(cost.handoffs, cost.syncs) << opt;
  }
}

TEST(handlers_coalescing, either_kind_leaves_one_sync_in_a_loop_of_queries) {
  const single_body body = [](held_number& held) -> activity<> {
    long sum = 0;
    held.call(plus{2});
    co_await held.query_each(100, [&](long value, std::size_t i) { sum += value * long(i); });
    EXPECT_EQ(sum, 9900);
  };
  for (const std::string& opt : every_option) {
    const statistics cost = cost_of(opt.c_str(), body);
    EXPECT_EQ(cost.syncs, opt == "none" || opt == "qoq" ? 100U : 1U) << opt;
    EXPECT_EQ(cost.syncs + cost.syncs_elided, 100U) << opt;
  }
}

TEST(handlers_coalescing, a_proof_sees_the_earlier_calls_for_one_sync) {
  const single_body body = [](held_number& held) -> activity<> {
    held.call(plus{3});
    const auto scale = [](synced<long>& proof, long by) { return *proof * *proof * by; };
    const long scaled = co_await held.sync(scale, 2);
    EXPECT_EQ(scaled, 18);
  };
  EXPECT_EQ(cost_of("none", body).syncs, 1U);
}

TEST(handlers_reserved, a_query_may_not_log_a_call_on_its_own_handler) {
  const single_body body = [](held_number& held) -> activity<> {
    co_await held.query([&](long) { held.call(plus()); });
  };
  EXPECT_THROW(cost_of("all", body), std::logic_error);
}

TEST(handlers_reserved, nor_may_a_nested_block_that_is_a_query) {
  runtime workers(placement::pinned(1));
  const number x(workers);
  const program nesting = [&](client self) -> activity<> {
    const single_body body = [&](held_number& held) -> activity<> {
      co_await self.query(x, [&](long) { held.call(plus()); });
    };
    co_await block_on(self, x, body);
  };
  EXPECT_THROW(run_all(workers, {nesting}), std::logic_error);
}

TEST(handlers_reserved, closures_of_any_size_run_once_and_are_destroyed) {
  const auto token = std::make_shared<long>(5);
  cost_of("all", [&](held_number& held) -> activity<> {
    std::array<long, 40> large{};
    large.back() = 7;
    held.call([token](long& value) { value += *token; });
    held.call([token, large](long& value) { value *= large.back(); });
    const long seen = co_await held.query(value_now());
    EXPECT_EQ(seen, 35);
    EXPECT_EQ(token.use_count(), 1);
  });
}

TEST(handlers_reserved, a_handler_that_acts_as_a_client_takes_no_other_call_meanwhile) {
  under(every_option, [](runtime& workers) {
    const number total(workers), source(workers);
    const auto fetch = [&](long& sum, client self) noexcept -> activity<> {
      const long before = sum;
      sum = before + co_await self.query(source, reaches{7}, value_now());
    };
    const program asker = [&](client self) -> activity<> {
      for (int i = 0; i < 20; ++i) co_await self.separate(total, logs<decltype(fetch)>{fetch});
      co_await self.separate(source, logs<plus>{{7}});
    };
    run_all(workers, {asker});
    EXPECT_EQ(workers.inspect(total), 140);
  });
}

}  // namespace regatta::handlers::tests
