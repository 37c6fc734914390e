// A workload of what the benchmarks leave out: guarded steps on several objects, timers, exceptions
// and runs that end early. The activities follow seeded scripts, whose sum is the same in any
// order.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::soak {

struct errand {
  enum class kind : std::uint8_t {
    transfer,  // between accounts `a` and `b` of `bank`, which may be one
    burst,     // `amount` deposits of 0: long enough for a runtime to take a short cut
    audit,     // the accounts of `bank` add up to 0
    take_one,  // holds token `a` across a yield
    take_two,  // holds tokens `a` and `b`, taken at once
    inspect,   // reads token `a` once it is free, and writes an account
    fail,      // a step that throws
    sleep,
    compute,
    delegate,  // a new activity runs the next errand
  };

  kind what;
  std::size_t bank;
  std::size_t a;
  std::size_t b;
  long amount;
};

class random_steps {
 public:
  static constexpr const char* name = "random_steps";
  static constexpr std::size_t accounts_per_bank = 3;
  static constexpr std::size_t tokens = 3;

  static workloads::description describe();
  explicit random_steps(const workloads::setup& given);

  // One run that is cut short, and then a whole one on the same objects.
  template <event_runtime R>
  void run(R& runtime, workloads::stopwatch& watch) {
    world<R> place(runtime, banks_);
    const auto how = static_cast<ending>(1 + runs_++ % 3);
    if (play(runtime, place, how) != how) throw std::logic_error("a run ended in another way");
    place.check_sums();
    runtime.run_activities([&](auto self) { return place.reset(self); });
    watch.start();
    if (play(runtime, place, ending::whole) != ending::whole) {
      throw std::logic_error("a run ended early");
    }
    watch.stop();
    balances_.clear();
    for (auto& each : place.accounts) balances_.push_back(each.peek());
  }

  workloads::verdict verify(const workloads::expectation& expected) const;

 private:
  enum class ending : std::uint8_t { whole, stop, exception, deadlock };

  struct planted {};

  // A value too large for one word, so that a torn or stale copy shows.
  struct token {
    std::array<long, 2> taken_and_returned{};
    bool is_free() const noexcept { return taken_and_returned[0] == taken_and_returned[1]; }
    void take() {
      if (!is_free()) throw std::logic_error("a body ran while its guard was false");
      ++taken_and_returned[0];
    }
  };

  static void compute(long microseconds);

  template <class R>
  struct world {
    using context = typename R::activity_context;

    world(R& runtime, std::size_t banks) {
      for (std::size_t i = 0; i < banks * accounts_per_bank; ++i) accounts.emplace_back(runtime, 0);
      for (std::size_t i = 0; i < tokens; ++i) rack.emplace_back(runtime, token());
    }

    shared<R, long>& account(std::size_t bank, std::size_t index) {
      return accounts[bank * accounts_per_bank + index];
    }

    void check_sums() {
      for (std::size_t bank = 0; bank < accounts.size() / accounts_per_bank; ++bank) {
        if (account(bank, 0).peek() + account(bank, 1).peek() + account(bank, 2).peek() != 0) {
          throw std::logic_error("a run that ended early left half a transfer");
        }
      }
    }

    activity<> reset(context self) {
      for (auto& each : accounts) co_await self.when(write(each), [](long& sum) { sum = 0; });
      for (auto& each : rack) co_await self.when(write(each), [](token& one) { one = {}; });
    }

    activity<> hold(context self, std::size_t a, std::size_t b) {
      const auto free = [](const auto&... each) { return (each.is_free() && ...); };
      const auto take = [](auto&... each) { (each.take(), ...); };
      const auto give_back = [](token& one) { ++one.taken_and_returned[1]; };
      if (a == b) {
        co_await self.when(write(rack[a]), free, take);
      } else {
        co_await self.when(write(rack[a]), write(rack[b]), free, take);
      }
      co_await self.yield();
      co_await self.when(write(rack[a]), give_back);
      if (a != b) co_await self.when(write(rack[b]), give_back);
    }

    // `alive` is for counting the frames that are left.
    activity<> follow(context self, std::span<const errand> script, std::shared_ptr<int> alive) {
      using kind = errand::kind;
      for (; !script.empty(); script = script.subspan(1)) {
        const errand next = script.front();
        auto& from = account(next.bank, next.a);
        auto& to = account(next.bank, next.b);
        if (next.what == kind::transfer) {
          co_await self.when(write(from), write(to), [amount = next.amount](long& out, long& in) {
            out -= amount;
            in += amount;
          });
        } else if (next.what == kind::burst) {
          for (long i = 0; i < next.amount; ++i) co_await self.when(write(to), [](long&) {});
        } else if (next.what == kind::audit) {
          const long sum = co_await self.when(
              read(account(next.bank, 2)), read(account(next.bank, 0)), read(account(next.bank, 1)),
              [](long x, long y, long z) { return x + y + z; });
          if (sum != 0) throw std::logic_error("an audit saw half a transfer");
        } else if (next.what == kind::take_one || next.what == kind::take_two) {
          co_await hold(self, next.a, next.what == kind::take_one ? next.a : next.b);
        } else if (next.what == kind::inspect) {
          const bool free = co_await self.when(
              read(rack[next.a]), write(to), [](const token& one, long) { return one.is_free(); },
              [](const token& one, long&) { return one.is_free(); });
          if (!free) throw std::logic_error("a reader's body ran while its guard was false");
        } else if (next.what == kind::fail) {
          try {
            co_await self.when(read(from), [](long) { throw planted(); });
            throw std::logic_error("a step's exception was lost");
          } catch (const planted&) {
            continue;
          }
        } else if (next.what == kind::sleep) {
          const auto deadline = clock::now() + std::chrono::microseconds(next.amount / 8);
          co_await self.sleep_until(deadline);
          if (clock::now() < deadline) throw std::logic_error("a timer fired early");
        } else if (next.what == kind::compute) {
          compute(next.amount / 16);
        } else if (script.size() > 1) {
          script = script.subspan(1);
          self.spawn([this, one = script.first(1), alive](context child) {
            return follow(child, one, alive);
          });
        }
      }
    }

    // Follows a script and then ends the run, wherever the others are.
    activity<> spoil(context self, std::span<const errand> script, std::shared_ptr<int> alive,
                     ending how) {
      co_await follow(self, script, alive);
      if (how == ending::exception) throw planted();
      if (how == ending::stop) self.stop();
      // It keeps a token, and waits for it.
      for (;;) {
        co_await self.when(
            write(rack[0]), [](const token& one) { return one.is_free(); },
            [](token& one) { one.take(); });
      }
    }

    std::deque<shared<R, long>> accounts;
    std::deque<shared<R, token>> rack;
  };

  // Returns how the run did end. A stop is told from a whole run by the spoiler, which never ends.
  template <class R>
  ending play(R& runtime, world<R>& place, ending how) {
    using context = typename R::activity_context;
    const auto alive = std::make_shared<int>();
    ending ended = how == ending::whole ? how : ending::stop;
    try {
      runtime.run_activities([&](context root) -> activity<> {
        for (const std::vector<errand>& script : scripts_) {
          root.spawn([&](context self) { return place.follow(self, script, alive); });
        }
        if (how == ending::whole) co_return;
        const std::span<const errand> script = scripts_.front();
        co_await place.spoil(root, script.first(runs_ % (script.size() + 1)), alive, how);
      });
    } catch (const planted&) {
      ended = ending::exception;
    } catch (const deadlock_error&) {
      ended = ending::deadlock;
    }
    if (alive.use_count() != 1) throw std::logic_error("an activity outlived its run");
    return ended;
  }

  std::size_t banks_;
  std::vector<std::vector<errand>> scripts_;
  std::size_t runs_ = 0;
  std::vector<long> balances_;
};

}  // namespace regatta::soak
