#include <gtest/gtest.h>

#include <array>
#include <deque>
#include <random>
#include <set>
#include <span>

#include <regatta/fair/detail/activity_record.hpp>
#include <regatta/fair/detail/offer_queue.hpp>
#include <regatta/fair/detail/ranked_queue.hpp>
#include <regatta/fair/detail/timer_heap.hpp>

namespace regatta::fair::detail {
namespace {

struct bare_record final : record {
  activity<>& root() noexcept override { std::abort(); }
  void finalize() override {}
  void discard_code() noexcept override {}
};

TEST(ranked_queue, always_gives_the_least_rank) {
  std::mt19937 random(1);
  std::deque<bare_record> threads(200);
  ranked_queue queue;
  std::set<std::uint64_t> model;
  for (int round = 0; round < 50'000; ++round) {
    const std::uint64_t rank = random() % threads.size();
    if (random() % 100 < (round / 500 % 2 == 0 ? 80 : 20) && model.insert(rank).second) {
      threads[rank].rank = rank;
      queue.push(threads[rank]);
    } else if (!model.empty()) {
      ASSERT_EQ(queue.pop().rank, model.extract(model.begin()).value());
    }
    ASSERT_EQ(queue.empty(), model.empty());
  }
}

TEST(timer_heap, gives_the_least_deadline_after_any_removal) {
  std::mt19937 random(2);
  std::deque<bare_record> threads(100);
  timer_heap heap;
  std::multiset<std::uint64_t> model;
  for (int round = 0; round < 20'000; ++round) {
    record& chosen = threads[random() % threads.size()];
    chosen.limited = !chosen.limited;
    if (chosen.limited) {
      model.insert(chosen.limit = random() % 50);
      heap.push(chosen);
    } else {
      model.erase(model.find(chosen.limit));
      heap.remove(chosen);
    }
    ASSERT_EQ(heap.empty(), model.empty());
    ASSERT_TRUE(model.empty() || heap.least().limit == *model.begin());
  }
}

TEST(offer_queue, a_thief_takes_the_older_half_as_far_as_it_has_room) {
  std::array<activity_record, 5> threads;
  offer_queue offered;
  for (activity_record& each : threads) offered.push(std::array{&each});
  std::array<activity_record*, 4> room{};
  const std::span<activity_record*> half = offered.take(room, 2);
  ASSERT_EQ(half.size(), 3U);
  for (std::size_t i = 0; i < half.size(); ++i) EXPECT_EQ(half[i], &threads[i]);
  EXPECT_EQ(offered.take(std::span(room).first(1)).size(), 1U);
  EXPECT_EQ(offered.pop(), &threads[4]);
  EXPECT_EQ(offered.pop(), nullptr);
}

}  // namespace
}  // namespace regatta::fair::detail
