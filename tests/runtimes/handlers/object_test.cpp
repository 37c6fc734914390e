#include <atomic>
#include <memory>

#include "fixture.hpp"

namespace regatta::handlers::tests {

using tally = std::shared_ptr<std::atomic<int>>;

// Logs calls on an object and forgets it at once.
activity<> call_and_forget(client self, runtime& workers, tally count) {
  const object<tally> brief(workers, count);
  const auto body = [&](reserved<tally>& held) {
    for (int i = 0; i < 3; ++i) held.call([count](tally& own) noexcept { ++*own; });
  };
  co_await self.separate(brief, body);
}

TEST(handlers_object, outlives_its_last_reference_until_its_calls_have_run) {
  under(every_option, [](runtime& workers) {
    const auto count = std::make_shared<std::atomic<int>>(0);
    run_all(workers, {[&](client self) -> activity<> {
              for (int i = 0; i < 300; ++i) co_await call_and_forget(self, workers, count);
            }});
    EXPECT_EQ(*count, 900);
    EXPECT_EQ(count.use_count(), 1);
  });
}

TEST(handlers_object, a_stopped_run_destroys_its_unrun_calls_and_forgotten_objects) {
  runtime workers(placement::pinned(1));
  const auto count = std::make_shared<std::atomic<int>>(0);
  run_all(workers, {[&](client self) -> activity<> {
            co_await call_and_forget(self, workers, count);
            self.stop();
          }});
  EXPECT_EQ(*count, 0);
  EXPECT_EQ(count.use_count(), 1);
}

TEST(handlers_object, is_destroyed_though_its_handler_is_never_idle) {
  runtime workers(placement::pinned(1));
  const handler home(workers);
  const number x(home);
  const auto count = std::make_shared<std::atomic<int>>(0);
  long most_alive = 0;
  const program overlapping = [&](client self) -> activity<> {
    const single_body linger = [&](held_number& held) -> activity<> {
      co_await held.sync();
      co_await self.yield();
    };
    for (int i = 0; i < 200; ++i) {
      co_await block_on(self, x, linger);
      const object<tally> brief(home, count);
      most_alive = std::max(most_alive, count.use_count());
    }
  };
  run_all(workers, {overlapping, overlapping});
  EXPECT_LT(most_alive, 20);
  EXPECT_EQ(count.use_count(), 1);
}

TEST(handlers_object, cannot_be_inspected_during_a_run) {
  runtime workers(placement::pinned(1));
  const number x(workers);
  const program peeker = [&](client) -> activity<> {
    workers.inspect(x);
    co_return;
  };
  EXPECT_THROW(run_all(workers, {peeker}), std::logic_error);
}

}  // namespace regatta::handlers::tests
