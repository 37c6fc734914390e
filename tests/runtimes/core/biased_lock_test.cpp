#include <regatta/core/biased_lock.hpp>

#include <gtest/gtest.h>

#include <atomic>
#include <mutex>
#include <thread>

namespace regatta {
namespace {

TEST(biased_lock, keeps_the_owner_and_two_guests_apart) {
  constexpr long visits = 2000;
  for (const fence ordering : {default_fence(), fence::atomic}) {
    biased_lock lock(enabled(ordering));
    long count = 0;
    long own = 0;
    std::atomic<int> guests = 2;
    const auto visit = [&] {
      for (long i = 0; i < visits; ++i) {
        while (!lock.try_visit()) std::this_thread::yield();
        ++count;
        lock.end_visit();
      }
      --guests;
    };
    {
      const std::jthread first(visit);
      const std::jthread second(visit);
      for (; guests != 0; ++own) {
        if (own % 1024 == 0) std::this_thread::yield();
        const std::lock_guard guard(lock);
        ++count;
      }
    }
    EXPECT_EQ(count, own + 2 * visits);
  }
}

TEST(biased_lock, needs_a_heavy_fence_only_after_the_owner_has_been_left_alone) {
  if (default_fence() != fence::membarrier) GTEST_SKIP() << "there is no heavy fence here";
  biased_lock lock(fence::membarrier);
  const auto fences_of_a_visit_after = [&](int entries) {
    for (int i = 0; i < entries; ++i) const std::lock_guard guard(lock);
    const std::uint64_t before = heavy_fences_of_this_thread();
    EXPECT_TRUE(lock.try_visit());
    lock.end_visit();
    return heavy_fences_of_this_thread() - before;
  };
  EXPECT_EQ(fences_of_a_visit_after(0), 1U);
  for (int i = 0; i < 100; ++i) EXPECT_EQ(fences_of_a_visit_after(100), 0U);
  EXPECT_EQ(fences_of_a_visit_after(10'000), 1U);
}

}  // namespace
}  // namespace regatta
