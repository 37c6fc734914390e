#include <gtest/gtest.h>

#include <functional>
#include <stdexcept>
#include <utility>

#include "signals.hpp"

namespace regatta::threads {
namespace {

using taken_and_elided = std::pair<std::uint64_t, std::uint64_t>;

taken_and_elided count_locks(lock_optimisations on, const std::function<void()>& program) {
  pool workers(placement::pinned(1), {.locks = on});
  workers.run(program);
  return {workers.totals().locks_taken, workers.totals().locks_elided};
}

TEST(threads_elision, each_switch_elides_its_own_kind_of_lock) {
  const auto program = [] {
    task_local<long> mine(1);
    const shared<const long> fixed(10);
    shared<long> common(100);
    sync(mine, [](held<long>& value) { ++value.edit(); });
    for (int i = 0; i < 2; ++i) sync(fixed, [](held<const long>& value) { return value.get(); });
    sync(common, [&](held<long>& outer) {
      for (int i = 0; i < 4; ++i) sync(outer, [](held<long>& value) { ++value.edit(); });
    });
    EXPECT_EQ(sync(mine, fixed, common, [](auto&... all) { return (all.get() + ...); }), 116);
  };
  EXPECT_EQ(count_locks({}, program), taken_and_elided(2, 9));
  EXPECT_EQ(count_locks({.single_task = false}, program), taken_and_elided(4, 7));
  EXPECT_EQ(count_locks({.read_only = false}, program), taken_and_elided(5, 6));
  EXPECT_EQ(count_locks({.already_held = false}, program), taken_and_elided(6, 5));
  EXPECT_EQ(count_locks({false, false, false, false}, program), taken_and_elided(11, 0));
}

TEST(threads_elision, optimise_always_ignores_the_switches) {
  const auto program = [] {
    task_local<long> mine;
    sync<optimise::always>(mine, [](held<long>& value) { ++value.edit(); });
  };
  EXPECT_EQ(count_locks({.single_task = false}, program), taken_and_elided(0, 0));
}

// Whether a thread outside the pool gets the lock while this one stands still. If it does not at
// once, it does after the sync.
class intruder {
 public:
  bool gets(const shared<long>& object, std::chrono::milliseconds patience) {
    thread_ = std::jthread([this, &object] {
      increment(&object);
      done_ = true;
    });
    const auto end = clock::now() + patience;
    while (!done_ && clock::now() < end) std::this_thread::yield();
    return done_;
  }

 private:
  std::atomic<bool> done_{false};
  std::jthread thread_;
};

constexpr std::chrono::milliseconds for_ever(60'000);
constexpr std::chrono::milliseconds a_while(10);

TEST(threads_narrowing, locks_only_from_the_first_access_until_done) {
  for (const bool narrowing : {true, false}) {
    count_locks({.narrowing = narrowing}, [&] {
      shared<long> count;
      intruder before, between, after;
      sync(count, [&](held<long>& value) {
        EXPECT_EQ(before.gets(count, narrowing ? for_ever : a_while), narrowing);
        EXPECT_EQ(value.get(), narrowing ? 1 : 0);
        EXPECT_FALSE(between.gets(count, a_while));
        value.done();
        EXPECT_EQ(after.gets(count, narrowing ? for_ever : a_while), narrowing);
        EXPECT_THROW(value.get(), std::logic_error);
      });
    });
  }
}

TEST(threads_narrowing, takes_all_locks_at_the_first_access_and_outer_ones_first) {
  shared<long> outer, first, second;
  intruder at_outer, at_second;
  sync(outer, [&](held<long>&) {
    sync(first, second, [&](held<long>& value, held<long>&) {
      value.set(1);
      EXPECT_FALSE(at_second.gets(second, a_while));
      EXPECT_FALSE(at_outer.gets(outer, a_while));
    });
  });
}

TEST(threads_narrowing, locks_before_a_task_starts_inside_the_sync) {
  pool(placement::pinned(2)).run([] {
    shared<long> count;
    future<long> reader;
    sync(count, [&](held<long>& value) {
      reader = task([](shared<long>* object) { return value_in(*object); }, &count).run();
      std::this_thread::sleep_for(a_while);
      value.set(5);
    });
    EXPECT_EQ(reader.result(), 5);
  });
}

}  // namespace
}  // namespace regatta::threads
