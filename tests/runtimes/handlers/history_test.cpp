// The two guarantees, checked on what the handlers really ran.
#include <algorithm>
#include <chrono>
#include <random>
#include <set>
#include <tuple>

#include "fixture.hpp"

namespace regatta::handlers::tests {

struct event {
  int client = 0;
  int block = 0;
  int index = 0;  // within the block, on this handler
  int length = 0;

  bool operator==(const event&) const = default;
};
using history = std::vector<event>;

constexpr int history_clients = 8;
constexpr int history_blocks = 60;

// Now and then it is slow enough for the idle workers to take over clients and handlers.
void dawdle(std::minstd_rand& random) {
  if (random() % 32 == 0) compute_for(std::chrono::microseconds(60));
}

// Records the block's events by a random mix of calls and queries, and lets others run meanwhile.
activity<> record_block(client self, reserved<history>& held, event next,
                        std::minstd_rand& random) {
  for (; next.index < next.length; ++next.index) {
    const auto append = [next](history& seen) { seen.push_back(next); };
    if (random() % 3 == 0) {
      co_await held.query(append);
    } else {
      held.call(append);
    }
    dawdle(random);
    if (random() % 4 == 0) co_await self.yield();
  }
}

activity<> record_blocks(client self, int id, const std::vector<object<history>>& objects) {
  std::minstd_rand random(id + 1);
  for (int block = 0; block < history_blocks; ++block) {
    const std::size_t first = random() % objects.size();
    const object<history>& a = objects[first];
    const object<history>& b = objects[(first + 1 + random() % 2) % objects.size()];
    const event start{id, block, 0, 1 + static_cast<int>(random() % 5)};
    const auto on_both = [&](reserved<history>& x, reserved<history>& y) -> activity<> {
      co_await record_block(self, x, start, random);
      co_await record_block(self, y, start, random);
    };
    const auto on_one = [&](reserved<history>& x) { return record_block(self, x, start, random); };
    const auto lone = [&](history& seen) { seen.push_back({id, block, 0, 1}); };
    const auto kind = random() % 3;
    if (kind == 0) co_await self.separate(a, b, on_both);
    if (kind == 1) co_await self.separate(a, on_one);
    if (kind == 2) co_await self.query(a, lone);
  }
}

std::vector<history> record_histories(runtime& workers) {
  const std::vector objects{object<history>(workers), object<history>(workers),
                            object<history>(workers)};
  std::vector<program> programs(history_clients);
  for (int id = 0; id < history_clients; ++id) {
    programs[id] = [&, id](client self) { return record_blocks(self, id, objects); };
  }
  run_all(workers, programs);
  return {workers.inspect(objects[0]), workers.inspect(objects[1]), workers.inspect(objects[2])};
}

using block_id = std::pair<int, int>;

// The blocks of a history, in order, after checking that each is whole and in its client's order.
std::vector<block_id> whole_blocks(const history& seen) {
  std::vector<block_id> blocks;
  std::vector<int> latest(history_clients, -1);
  for (std::size_t at = 0; at < seen.size();) {
    event due = seen[at];
    EXPECT_GT(due.block, std::exchange(latest[due.client], due.block)) << "at " << at;
    for (due.index = 0; due.index < due.length; ++due.index, ++at) {
      if (at < seen.size() && seen[at] == due) continue;
      ADD_FAILURE() << "a block is out of order or interrupted at " << at;
      return blocks;
    }
    blocks.emplace_back(due.client, due.block);
  }
  return blocks;
}

TEST(handlers_history, calls_run_in_the_order_logged_with_no_other_client_between) {
  under(every_option, [](runtime& workers) {
    std::set<block_id> all;
    for (const history& seen : record_histories(workers)) {
      for (const block_id& each : whole_blocks(seen)) all.insert(each);
    }
    EXPECT_EQ(all.size(), std::size_t{history_clients} * history_blocks);
  });
}

std::vector<block_id> also_in(std::vector<block_id> blocks, const std::vector<block_id>& others) {
  std::erase_if(blocks, [&](block_id each) {
    return std::find(others.begin(), others.end(), each) == others.end();
  });
  return blocks;
}

TEST(handlers_history, two_handlers_see_the_clients_that_reserve_both_in_one_order) {
  under(every_option, [](runtime& workers) {
    const std::vector<history> seen = record_histories(workers);
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const auto here = whole_blocks(seen[i]);
      const auto there = whole_blocks(seen[(i + 1) % seen.size()]);
      EXPECT_GT(also_in(here, there).size(), 10U);
      EXPECT_TRUE(also_in(here, there) == also_in(there, here));
    }
  });
}

}  // namespace regatta::handlers::tests
