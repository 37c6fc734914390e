#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <vector>

#include <regatta/stm/map.hpp>
#include <regatta/stm/persistent_queue.hpp>
#include <regatta/stm/queue.hpp>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

TEST(stm_persistent_queue, copies_go_their_own_ways) {
  std::minstd_rand random(1);
  std::vector<persistent_queue<int>> queues(4);
  std::vector<std::deque<int>> models(4);
  for (int i = 0; i < 40'000; ++i) {
    const std::size_t which = random() % queues.size();
    const auto action = random() % 100;
    const unsigned push_share = i / 5000 % 2 == 0 ? 70 : 30;
    if (action == 99) {
      queues[which] = queues[0];
      models[which] = models[0];
    } else if (action < push_share) {
      queues[which].push(i);
      models[which].push_back(i);
    } else if (!models[which].empty()) {
      ASSERT_EQ(queues[which].pop(), models[which].front());
      models[which].pop_front();
    }
    ASSERT_EQ(queues[which].size(), models[which].size());
  }
}

TEST(stm_persistent_queue, a_long_queue_dies_without_deep_recursion) {
  std::vector<std::uintptr_t> frames;
  const auto note_frame = [&frames](void* /*nothing*/) {
    frames.push_back(reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)));
  };
  {
    persistent_queue<std::shared_ptr<void>> items;
    for (int i = 0; i < 16'000; ++i) items.push({nullptr, note_frame});
  }
  ASSERT_EQ(frames.size(), 16'000U);
  const auto [lowest, highest] = std::minmax_element(frames.begin(), frames.end());
  EXPECT_LT(*highest - *lowest, 4096U);
}

TEST_P(stm_loop, a_queue_delivers_each_item_once_and_in_order) {
  queue<int> items;
  var<int> next;
  var<int> taken;
  var<int> misplaced;
  run_many(4000, [&](transaction& tx, int i) {
    if (i / 10 % 2 == 1) {
      items.push(tx, tx.modify(next)++);
      return dawdle(i);
    }
    const std::optional<int> item = items.pop(tx);
    dawdle(i);
    if (!item) return tx.retry();
    if (*item != tx.modify(taken)++) ++tx.modify(misplaced);
  });
  EXPECT_EQ(taken.peek(), 2000);
  EXPECT_EQ(misplaced.peek(), 0);
  events.run([&](transaction& tx) {
    EXPECT_TRUE(items.empty(tx));
    for (int i = 0; i < 3; ++i) items.push(tx, i);
    items.pop(tx);
    items.push(tx, 3);
    EXPECT_EQ(items.size(tx), 3U);
  });
}

// Keys collide in dozens, so leaves also grow at the greatest depth.
struct poor_hash {
  std::size_t operator()(int key) const noexcept { return static_cast<std::size_t>(key / 24); }
};
using colliding_map = map<int, int, poor_hash>;

TEST_P(stm_loop, a_map_behaves_as_the_standard_one) {
  colliding_map actual;
  std::map<int, int> model;
  events.run([&](transaction& tx) {
    std::minstd_rand random(2);
    for (int i = 0; i < 4000; ++i) {
      const int key = static_cast<int>(random() % 500);
      ASSERT_EQ(actual.contains(tx, key), model.contains(key));
      if (random() % 3 == 0) {
        ASSERT_EQ(actual.erase(tx, key), model.erase(key) == 1);
      } else {
        ASSERT_EQ(actual.insert_or_assign(tx, key, i), model.insert_or_assign(key, i).second);
      }
    }
  });
  std::map<int, int> found;
  events.run([&](transaction& tx) {
    actual.for_each(tx, [&](int key, int value) { found[key] = value; });
    EXPECT_EQ(actual.size(tx), model.size());
  });
  EXPECT_TRUE(found == model);
}

TEST_P(stm_loop, a_map_loses_no_update_while_it_grows) {
  colliding_map counts;
  run_many(3000, [&](transaction& tx, int i) {
    const int key = i * 7 % 600;
    counts.insert_or_assign(tx, key, counts.find(tx, key).value_or(0) + 1);
    dawdle(i);
  });
  events.run([&](transaction& tx) {
    for (int key = 0; key < 600; ++key) ASSERT_EQ(counts.find(tx, key).value_or(0), 5);
  });
}

}  // namespace
}  // namespace regatta::stm::test
