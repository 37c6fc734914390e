#include <regatta/stm/flow.hpp>

#include <stdexcept>
#include <vector>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

flow saying(const char* text) {
  return [text](transaction& tx) { tx.print(text); };
}

TEST_P(stm_loop, a_series_waits_for_every_branch_of_a_nested_parallel) {
  const flow pair = series(saying("b"), saying("b"));
  events.run(series(saying("a"), parallel(pair, saying("b"), parallel(pair, series())), parallel(),
                    saying("c")));
  EXPECT_EQ(output.str(), "abbbbbc");
}

TEST_P(stm_loop, parallel_parts_are_separate_events_that_need_not_end_in_order) {
  var<bool> ready;
  const auto second = [&](transaction& tx) {
    if (!tx.read(ready)) return tx.retry();
    tx.print("2");
  };
  const auto first = [&](transaction& tx) {
    tx.write(ready, true);
    tx.print("1");
  };
  events.run(series(parallel(second, first), saying("3")));
  EXPECT_EQ(output.str(), "123");
}

TEST_P(stm_loop, a_join_fires_once_despite_aborts_each_time_that_a_flow_is_posted) {
  var<int> counter;
  const flow increment = [&](transaction& tx) { dawdle(++tx.modify(counter)); };
  const flow round = series(parallel(std::vector<flow>(1000, increment)), [&](transaction& tx) {
    tx.print(std::to_string(tx.read(counter)) + " ");
  });
  events.run(series(round, round));
  EXPECT_EQ(output.str(), "1000 2000 ");
}

TEST_P(stm_loop, an_exception_ends_a_series) {
  const auto failing = [](transaction&) { throw std::domain_error("no"); };
  EXPECT_THROW(events.run(series(saying("a"), failing, saying("b"))), std::domain_error);
  EXPECT_EQ(output.str(), "a");
}

}  // namespace
}  // namespace regatta::stm::test
