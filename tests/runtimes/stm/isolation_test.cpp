#include <array>
#include <cstddef>
#include <map>
#include <random>
#include <stdexcept>
#include <utility>
#include <vector>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

// What a committed transaction did: the version that it read, and whether it wrote the next one.
struct recorded_access {
  std::size_t variable;
  int version;
  bool wrote;
};
using history = std::vector<std::vector<recorded_access>>;

// Replays the history serially: a transaction may go once all that it read is current, and nobody
// else still needs the versions that it replaces. That gets stuck exactly if there is a cycle.
bool serialisable(const history& past, std::size_t variables) {
  std::vector<int> current(variables);
  std::map<std::pair<std::size_t, int>, std::vector<std::size_t>> readers;
  for (std::size_t id = 0; id < past.size(); ++id) {
    for (const recorded_access& each : past[id])
      readers[{each.variable, each.version}].push_back(id);
  }
  std::size_t replayed = 0;
  const auto replay = [&](std::size_t id) {
    for (const recorded_access& each : past[id]) {
      if (current[each.variable] != each.version) return false;
      if (each.wrote && readers[{each.variable, each.version}].size() > 1) return false;
    }
    for (const recorded_access& each : past[id]) {
      std::erase(readers[{each.variable, each.version}], id);
      if (each.wrote) ++current[each.variable];
    }
    ++replayed;
    return true;
  };
  for (bool moved = true; moved;) {
    moved = false;
    for (std::size_t v = 0; v < variables; ++v) {
      const std::vector<std::size_t> candidates = readers[{v, current[v]}];
      for (const std::size_t id : candidates) moved = replay(id) || moved;
    }
  }
  return replayed == past.size();
}

TEST(stm_history_check, tells_a_serial_history_from_write_skew_and_a_lost_update) {
  EXPECT_TRUE(serialisable({{{0, 1, false}, {1, 0, true}}, {{1, 0, false}, {0, 0, true}}}, 2));
  EXPECT_FALSE(serialisable({{{0, 0, false}, {1, 0, true}}, {{1, 0, false}, {0, 0, true}}}, 2));
  EXPECT_FALSE(serialisable({{{0, 0, true}}, {{0, 0, true}}}, 1));
}

TEST_P(stm_loop, recorded_histories_are_serialisable) {
  std::array<var<int>, 7> versions;
  history past(6000);
  run_many(static_cast<int>(past.size()), [&](transaction& tx, int id) {
    std::minstd_rand random(static_cast<unsigned>(id) * 7919 + 1);
    const std::size_t first = random() % versions.size();
    const std::size_t stride = 1 + random() % (versions.size() - 1);
    std::vector<recorded_access> did;
    for (std::size_t i = 0; i < 3; ++i) {
      const std::size_t v = (first + i * stride) % versions.size();
      did.push_back({v, tx.read(versions[v]), random() % 3 == 0});
      if (did.back().wrote) ++tx.modify(versions[v]);
      dawdle(id + static_cast<int>(i));
    }
    past[static_cast<std::size_t>(id)] = std::move(did);
  });
  EXPECT_TRUE(serialisable(past, versions.size()));
  EXPECT_GT(events.counts().aborts, 0U);
}

TEST_P(stm_loop, no_transaction_sees_a_broken_invariant) {
  var<int> word;
  var<std::vector<int>> boxed(std::vector<int>(8));
  std::atomic<int> broken{0};
  run_many(8000, [&](transaction& tx, int i) {
    if (i % 3 == 0) {
      tx.write(boxed, std::vector<int>(8, ++tx.modify(word)));
      return;
    }
    const std::vector<int>& copies = tx.read(boxed);
    dawdle(i);
    if (copies != std::vector<int>(8, tx.read(word))) ++broken;
  });
  EXPECT_EQ(broken, 0);
  EXPECT_EQ(word.peek(), 2667);
}

TEST_P(stm_loop, a_doomed_transaction_keeps_its_old_values_and_gets_no_new_ones) {
  var<std::string> first(std::string(100, 'a'));
  var<std::string> second(std::string(100, 'a'));
  std::string seen;
  race(
      [&](transaction& tx) {
        const std::string& early = tx.read(first);
        interfere();
        seen += early.back();
        seen += tx.read(second).back();
      },
      [&](transaction& tx) {
        tx.write(first, "b");
        tx.write(second, "b");
      });
  EXPECT_EQ(seen, "abb");
  EXPECT_EQ(events.counts().aborts, 1U);
}

TEST_P(stm_loop, there_is_no_write_skew) {
  var<bool> alice(true);
  var<bool> bob(true);
  race(
      [&](transaction& tx) {
        const bool both_on_call = tx.read(alice) && tx.read(bob);
        interfere();
        if (both_on_call) tx.write(alice, false);
      },
      [&](transaction& tx) {
        if (tx.read(alice) && tx.read(bob)) tx.write(bob, false);
      });
  EXPECT_TRUE(alice.peek());
  EXPECT_FALSE(bob.peek());
}

// Short transactions on two cores, so that two commits overlap.
TEST_P(stm_loop, there_is_no_write_skew_between_simultaneous_commits) {
  std::array<var<int>, 2> away;
  std::atomic<int> both_away{0};
  events.run_unchecked([&](context root) {
    for (std::size_t me = 0; me < 2; ++me) {
      root.post_unchecked([&, me](context here) {
        for (int i = 0; i < 30'000; ++i) {
          here.atomically([&](transaction& tx) {
            const int absent = tx.read(away[0]) + tx.read(away[1]);
            if (absent == 2) ++both_away;
            tx.write(away[me], absent == 0 ? 1 : 0);
          });
        }
      });
    }
  });
  EXPECT_EQ(both_away, 0);
}

TEST_P(stm_loop, a_read_only_transaction_commits_without_validation) {
  var<int> number(1);
  int seen = 0;
  race(
      [&](transaction& tx) {
        seen = tx.read(number);
        interfere();
      },
      [&](transaction& tx) { tx.write(number, 2); });
  EXPECT_EQ(seen, 1);
  EXPECT_EQ(events.counts().aborts, 0U);
}

TEST_P(stm_loop, a_commit_spares_those_that_have_not_read_its_variables) {
  var<int> mine;
  var<int> theirs;
  race(
      [&](transaction& tx) {
        ++tx.modify(mine);
        interfere();
      },
      [&](transaction& tx) { ++tx.modify(theirs); });
  EXPECT_EQ(events.counts().aborts, 0U);
}

// The victim's worker has read `earlier` before, so the committer must consult its read set.
TEST_P(stm_loop, only_a_bloom_filter_sees_conflicts_that_are_none) {
  var<int> earlier;
  std::vector<var<int>> many(3000);
  std::atomic<bool> has_read{false};
  std::atomic<bool> has_written{false};
  events.run_unchecked([&](context here) {
    here.post_unchecked([&](context other) {
      await_flag(has_read);
      other.atomically([&](transaction& tx) { tx.write(earlier, 1); });
      has_written = true;
    });
    here.atomically([&](transaction& tx) { tx.read(earlier); });
    here.atomically([&](transaction& tx) {
      for (var<int>& each : many) ++tx.modify(each);
      has_read = true;
      await_flag(has_written);
    });
  });
  EXPECT_EQ(events.counts().aborts, chosen().sets == set_kind::bloom ? 1U : 0U);
}

TEST_P(stm_loop, a_conflict_is_found_at_the_end_of_a_large_read_set) {
  std::vector<var<int>> many(5000);
  var<int> sum;
  race(
      [&](transaction& tx) {
        for (const var<int>& each : many) tx.modify(sum) += tx.read(each);
        interfere();
      },
      [&](transaction& tx) { tx.write(many.back(), 7); });
  EXPECT_EQ(sum.peek(), 7);
}

TEST_P(stm_loop, catching_the_conflict_does_not_let_a_doomed_transaction_commit) {
  for (const std::string reaction : {"return", "write", "print", "read again", "throw"}) {
    var<int> first;
    var<int> second;
    var<int> result;
    int runs = 0;
    int inconsistent = 0;
    race(
        [&](transaction& tx) {
          ++runs;
          if (reaction == "write") tx.write(result, 0);
          const int early = tx.read(first);
          interfere();
          try {
            tx.read(second);
          } catch (...) {
            if (reaction == "write") tx.write(result, -1);
            if (reaction == "print") tx.print("doomed");
            if (reaction == "read again" && tx.read(second) != early) ++inconsistent;
            if (reaction == "throw") throw std::runtime_error("translated");
          }
        },
        [&](transaction& tx) {
          tx.write(first, 1);
          tx.write(second, 1);
        });
    EXPECT_TRUE(runs == 2 && inconsistent == 0 && result.peek() == 0) << reaction;
  }
  EXPECT_EQ(output.str(), "");
}

TEST_P(stm_loop, a_long_event_among_many_short_writers_finishes) {
  var<int> counter;
  var<bool> finished;
  const handler writer = [&](transaction& tx) {
    ++tx.modify(counter);
    if (!tx.read(finished)) tx.post(std::cref(writer));
  };
  events.run([&](transaction& script) {
    for (int i = 0; i < 8; ++i) script.post(std::cref(writer));
    script.post([&](transaction& tx) {
      tx.read(counter);
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
      tx.write(finished, true);
    });
  });
  EXPECT_TRUE(finished.peek());
}

TEST_P(stm_loop, an_event_becomes_irrevocable_after_eight_aborts) {
  var<int> contested;
  var<int> copy;
  std::array<std::atomic<bool>, 8> has_read{};
  std::array<std::atomic<bool>, 8> has_written{};
  std::size_t runs = 0;
  events.run_unchecked([&](context here) {
    here.post_unchecked([&](context other) {
      for (std::size_t round = 0; round < has_read.size(); ++round) {
        await_flag(has_read[round]);
        other.atomically([&](transaction& tx) { ++tx.modify(contested); });
        has_written[round] = true;
      }
    });
    here.atomically([&](transaction& tx) {
      tx.write(copy, tx.read(contested));
      if (runs == has_read.size()) return;
      has_read[runs] = true;
      await_flag(has_written[runs++]);
    });
  });
  EXPECT_EQ(events.counts().aborts, 8U);
  EXPECT_EQ(events.counts().irrevocable, 1U);
  EXPECT_EQ(copy.peek(), 8);
}

TEST(stm_sharers, workers_beyond_the_number_of_bits_still_doom_each_other) {
  loop crowd(placement::unpinned(detail::cell::sharer_bits + 4));
  var<int> counter;
  crowd.run([&](transaction& script) {
    for (int i = 0; i < 200; ++i) {
      script.post([&](transaction& tx) {
        ++tx.modify(counter);
        dawdle(0);
      });
    }
  });
  EXPECT_EQ(counter.peek(), 200);
}

}  // namespace
}  // namespace regatta::stm::test
