#include <gtest/gtest.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <functional>
#include <iostream>
#include <string>
#include <vector>

#include <regatta/serial/backend.hpp>
#include <regatta/workloads/network/counter.hpp>
#include <regatta/workloads/network/echo.hpp>
#include <regatta/workloads/sample.hpp>

namespace regatta::workloads {
namespace {

template <class W>
setup setup_for(parameters params, std::size_t generator_threads = 1) {
  for (const parameter& each : W::describe().params) params.try_emplace(each.name, each.fallback);
  return {params, placement::pinned(1).cpus, placement::pinned(generator_threads).cpus};
}

template <class W>
verdict sample_of(const parameters& params, std::size_t generator_threads = 1) {
  const setup given = setup_for<W>(params, generator_threads);
  return take_sample<serial::backend, W>({given, {}, 1, W::describe().expect(given.params)}).result;
}

double value_in(const verdict& result, const std::string& name) {
  for (const metric& each : result.metrics) {
    if (each.name == name) return each.value;
  }
  throw std::out_of_range(name);
}

// Turns the nth read of a server into its reply. An empty reply closes the connection.
using reply_rule = std::function<void(int nth, std::vector<std::byte>& bytes)>;

template <class W>
verdict against(const parameters& params, const reply_rule& rule, int runs = 1) {
  W work(setup_for<W>(params));
  serial::backend runtime(placement::pinned(1));
  int reads = 0;
  const auto session = [&](serial::activity_context self, tcp_stream& stream) -> activity<> {
    for (;;) {
      std::vector<std::byte> bytes(4096);
      const std::size_t size = co_await self.read(stream, bytes);
      bytes.resize(size);
      if (size != 0) rule(reads++, bytes);
      if (bytes.empty()) co_return;
      co_await self.write(stream, bytes);
    }
  };
  for (int i = 0; i < runs; ++i) {
    stopwatch watch;
    work.run_with(watch, [&](venue& place) {
      run_server(runtime, place, session);
      return 0;
    });
  }
  return work.verify({});
}

#define EXPECT_FAULT(result, text) EXPECT_PRED_FORMAT2(testing::IsSubstring, text, (result).fault)

TEST(echo, counts_every_reply_whatever_the_size_and_the_generator_threads) {
  for (const std::int64_t bytes : {1, 16, 1001, 300'000}) {
    const verdict result =
        sample_of<echo>({{"connections", 5}, {"requests", 4}, {"bytes", bytes}}, 2);
    EXPECT_EQ(result.fault, "");
    EXPECT_EQ(result.answer, "20");
    EXPECT_GT(value_in(result, "latency_p25_s"), 0);
    EXPECT_GE(value_in(result, "latency_p999_s"), value_in(result, "latency_p50_s"));
    EXPECT_EQ(value_in(result, "generator_shares_cores"), 1);
  }
}

TEST(counter, ends_at_the_number_of_increments_in_a_closed_loop_and_pipelined) {
  for (const std::int64_t rate : {0, 100'000'000}) {
    const verdict result = sample_of<counter>(
        {{"connections", 5}, {"requests", 280}, {"reads", 75}, {"rate", rate}}, 2);
    EXPECT_EQ(result.fault, "");
    EXPECT_EQ(result.answer, "275");
  }
}

TEST(load_test, notices_changed_stale_missing_and_surplus_bytes) {
  const parameters small{{"connections", 1}, {"requests", 10}};
  const auto last_is = [&](void (*spoil)(std::vector<std::byte>&)) {
    return against<echo>(
        small,
        [&](int nth, auto& bytes) {
          if (nth == 9) spoil(bytes);
        },
        2);
  };
  // Each fault is in the first of two runs, as in a warm-up.
  EXPECT_FAULT(last_is([](auto& bytes) { bytes[15] ^= std::byte{1}; }),
               "byte 159 came back changed");
  EXPECT_FAULT(last_is([](auto& bytes) { bytes.clear(); }), "closed it before the last reply");
  EXPECT_FAULT(last_is([](auto& bytes) { bytes.resize(17); }), "no request asked for");

  std::vector<std::byte> first;
  const reply_rule repeat = [&](int nth, auto& bytes) { nth == 0 ? first = bytes : bytes = first; };
  EXPECT_FAULT(against<echo>(small, repeat), "came back changed");
  EXPECT_FAULT(against<echo>({{"connections", 2}, {"requests", 1}}, repeat), "came back changed");
}

TEST(load_test, notices_repeated_stale_and_impossible_counts) {
  const auto replying = [](const parameters& params, std::vector<std::uint64_t> values) {
    return against<counter>(params, [&](int nth, auto& bytes) {
      bytes.resize(counter::reply_size);
      counter::encode(values[nth % values.size()], bytes.data());
    });
  };
  const parameters adds{{"connections", 2}, {"requests", 1}, {"reads", 0}};
  EXPECT_EQ(replying(adds, {2, 1}).fault, "");
  EXPECT_FAULT(replying(adds, {1, 1}), "not a new value");
  EXPECT_FAULT(replying(adds, {1, 3}), "more than all increments");
  EXPECT_FAULT(replying({{"connections", 1}, {"requests", 100}}, {2, 1}), "less than an earlier");
}

TEST(load_test, a_fixed_rate_charges_a_stall_to_every_request_that_it_delayed) {
  // All 40 are due within 20 ms, and none is answered in the first 100.
  const verdict result =
      against<echo>({{"connections", 1}, {"requests", 40}, {"rate", 2000}}, [](int nth, auto&) {
        if (nth == 0) usleep(100'000);
      });
  EXPECT_GE(value_in(result, "latency_p25_s"), 0.08);
}

TEST(load_test, a_fixed_rate_is_not_exceeded) {
  const verdict result = sample_of<echo>({{"connections", 4}, {"requests", 10}, {"rate", 1000}}, 2);
  EXPECT_EQ(result.fault, "");
  EXPECT_LE(value_in(result, "requests_per_s"), 40 / 0.039);
}

TEST(load_test, too_few_descriptors_are_refused_with_the_way_out) {
  const auto attempt = [] {
    const rlimit few{64, 64};
    setrlimit(RLIMIT_NOFILE, &few);
    try {
      const echo work(setup_for<echo>({}));
    } catch (const std::runtime_error& error) {
      std::cerr << error.what();
    }
    _exit(0);
  };
  EXPECT_EXIT(attempt(), testing::ExitedWithCode(0), "connections=150 needs .* 64; raise");
}

TEST(load_test, the_generator_dies_with_its_parent) {
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  const pid_t parent = fork();
  if (parent == 0) {
    // The requests are due over 1000 s.
    setpgid(0, 0);
    echo work(setup_for<echo>({{"connections", 1}, {"requests", 1000}, {"rate", 1}}));
    serial::backend runtime(placement::pinned(1));
    stopwatch watch;
    work.run_with(watch, [&](venue& place) {
      run_server(runtime, place,
                 [](serial::activity_context self, tcp_stream& stream) -> activity<> {
                   std::array<std::byte, 16> request{};
                   co_await self.read(stream, request);
                   raise(SIGKILL);
                 });
    });
    _exit(1);
  }
  ASSERT_EQ(waitpid(parent, nullptr, 0), parent);
  int status = 0;
  EXPECT_GT(waitpid(-parent, &status, 0), 0);
  EXPECT_TRUE(WIFSIGNALED(status) || WEXITSTATUS(status) == 0);
  prctl(PR_SET_CHILD_SUBREAPER, 0);
}

}  // namespace
}  // namespace regatta::workloads
