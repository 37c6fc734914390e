#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <sstream>
#include <string>
#include <thread>

#include <regatta/stm/loop.hpp>

namespace regatta::stm::test {

using handler = std::function<void(transaction&)>;

inline void await_flag(const std::atomic<bool>& flag) {
  while (!flag.load()) std::this_thread::sleep_for(std::chrono::microseconds(20));
}

// A loop of four workers. Between them, the two instances have every option.
class stm_loop : public testing::TestWithParam<bool> {
 protected:
  settings chosen() {
    return {.sets = GetParam() ? set_kind::bloom : set_kind::exact,
            .queue = GetParam() ? queue_kind::fifo : queue_kind::steal,
            .output = &output};
  }

  // Runs `victim` as an event. The first time that it calls `interfere`, `rival` commits on another
  // worker before that call returns.
  void race(const handler& victim, const handler& rival) {
    rival_may_start_ = rival_committed_ = false;
    events.run_unchecked([&](context here) {
      here.post_unchecked([&](context other) {
        await_flag(rival_may_start_);
        other.atomically(rival);
        rival_committed_ = true;
      });
      here.atomically([&](transaction& tx) { tx.post(victim); });
    });
  }
  void interfere() {
    rival_may_start_ = true;
    await_flag(rival_committed_);
  }

  // Runs the events `body(tx, i)` for each i below `count`.
  void run_many(int count, const std::function<void(transaction&, int)>& body) {
    events.run([&](transaction& tx) {
      for (int i = 0; i < count; ++i) tx.post([&body, i](transaction& own) { body(own, i); });
    });
  }

  std::ostringstream output;
  loop events{placement::pinned(4), chosen()};

 private:
  std::atomic<bool> rival_may_start_{false};
  std::atomic<bool> rival_committed_{false};
};

// Lets other transactions in, even on one core, during every few of a test's events.
inline void dawdle(int event_number) {
  if (event_number % 64 == 0) std::this_thread::sleep_for(std::chrono::microseconds(20));
}

}  // namespace regatta::stm::test
