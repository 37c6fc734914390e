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

}  // namespace
}  // namespace regatta
