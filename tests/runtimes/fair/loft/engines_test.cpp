// One trace on all three engines.
#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "random_program.hpp"
#include "traces.hpp"

namespace regatta::loft {
namespace {

TEST(loft_engines, print_the_published_traces) {
  if (!std::filesystem::is_directory(REGATTA_LOFT_VECTORS)) GTEST_SKIP() << "no vectors";
  int programs = 0;
  for (const auto& entry : std::filesystem::directory_iterator(REGATTA_LOFT_VECTORS)) {
    std::filesystem::path path = entry.path();
    if (path.extension() != ".loft") continue;
    const std::string trace = trace_of(contents_of(path));
    EXPECT_EQ(trace, contents_of(path.replace_extension(".trace"))) << path;
    ++programs;
  }
  EXPECT_GT(programs, 0);
}

// REGATTA_LOFT_SEEDS asks for a longer search.
TEST(loft_engines, agree_on_random_programs) {
  const char* const wanted = std::getenv("REGATTA_LOFT_SEEDS");
  const unsigned long seeds = wanted != nullptr ? std::stoul(wanted) : 400;
  std::size_t lines = 0;
  for (unsigned seed = 1; seed <= seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const std::string source = random_program(seed).write();
    const std::string trace = trace_of(source);
    ASSERT_TRUE(trace.empty() || trace.back() == '\n') << trace << " in\n" << source;
    lines += static_cast<std::size_t>(std::count(trace.begin(), trace.end(), '\n'));
  }
  EXPECT_GT(lines, 20 * seeds);
}

TEST(loft_engines, a_woken_thread_runs_at_its_place_in_the_link_order) {
  EXPECT_EQ(trace_of("event e; module w(id) await(e); print(id); end module\n"
                     "module g() generate(e); end module\n" +
                     in_main("w_create(1); w_create(2); g_create(); w_create(3);")),
            "2: 3\n2: 1\n2: 2\n");
}

TEST(loft_engines, a_limited_join_tests_its_target_first_only_when_it_starts) {
  EXPECT_EQ(trace_of("module brief() end module\n" +
                     in_main("var t; t = brief_create(); cooperate; cooperate;"
                             "join(t, 0); print(return_code());"
                             "t = brief_create(); stop(t); join(t, 1); print(return_code());")),
            "3: 0\n4: 1\n");
}

TEST(loft_engines, a_suspended_thread_misses_events_and_keeps_its_time) {
  EXPECT_EQ(trace_of("event e; module w() await(e, 2); print(return_code()); end module\n" +
                     in_main("var t; t = w_create(); cooperate; suspend(t); cooperate;"
                             "generate(e); repeat (3) do cooperate; end resume(t);")),
            "8: 1\n");
}

TEST(loft_engines, finalizers_run_once_in_the_order_of_the_stops_and_down_the_runs) {
  EXPECT_EQ(trace_of("module m(n) if (n % 10) then run m(n - 1); end halt;\n"
                     "finalizer print(n); end module\n" +
                     in_main("var a, b; a = m_create(2); b = m_create(10);"
                             "repeat (4) do cooperate; end stop(b); stop(a); stop(b);")),
            "6: 10\n6: 2\n6: 1\n6: 0\n");
}

TEST(loft_engines, a_finalizer_sees_enext_but_not_a_timeout_that_its_thread_never_saw) {
  EXPECT_EQ(trace_of("event e; module r() var v; stop(self()); get_value(e, 0, v);\n"
                     "finalizer print(return_code()); end module\n"
                     "module w() stop(self()); await(e, 1); finalizer print(return_code());\n"
                     "end module\n" +
                     in_main("r_create(); w_create();")),
            "3: 2\n3: 0\n");
}

TEST(loft_engines, a_long_chain_of_runs_is_finalized_without_recursion) {
  EXPECT_EQ(trace_on(engine::optim,
                     "var n; module m() run m(); finalizer n = n + 1; end module\n" +
                         in_main("var t; t = m_create(); repeat (20000) do cooperate; end "
                                 "stop(t); join(t); print(n);"),
                     30'000),
            "20002: 20001\n");
}

TEST(loft_engines, nothing_runs_after_a_fault) {
  EXPECT_EQ(trace_of("module m(n) print(n); print(1 / n); end module\n" +
                     in_main("m_create(1); m_create(0); m_create(2);")),
            "2: 1\n2: 1\n2: 0\n1:31: division by zero");
}

TEST(loft_engines, count_the_iterations_of_all_threads_in_one_instant) {
  EXPECT_EQ(trace_of("module m(n)\nrepeat (n) do end print(n); end module\n" +
                     in_main("repeat (1) do end m_create(9999999); m_create(1); m_create(1);")),
            "2: 9999999\n2: 1\n2:1: more than 10000000 loop iterations in instant 2: does this "
            "loop ever cooperate?");
}

}  // namespace
}  // namespace regatta::loft
