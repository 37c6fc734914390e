#include <gtest/gtest.h>

#include <deque>
#include <random>
#include <set>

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

}  // namespace
}  // namespace regatta::fair::detail
