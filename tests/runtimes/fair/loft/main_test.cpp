#include <vector>

#include <regatta/loft/main.hpp>

#include "traces.hpp"

namespace regatta::loft {
namespace {

struct finished {
  int status;
  std::string out;
  std::string err;
};

finished command(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "loft");
  std::vector<char*> argv;
  argv.reserve(arguments.size());
  for (std::string& each : arguments) argv.push_back(each.data());
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  const int status = main(static_cast<int>(argv.size()), argv.data());
  return {status, testing::internal::GetCapturedStdout(), testing::internal::GetCapturedStderr()};
}

TEST(loft_command, prints_the_trace_of_the_example_and_nothing_else) {
  for (const char* kind : {"rewrite", "replace", "optim"}) {
    const finished whole = command({REGATTA_LOFT_EXAMPLE, "--engine", kind});
    EXPECT_EQ(whole.status, 0);
    EXPECT_EQ(whole.out, "2: step 1\n3: step 2\n7: done\n8: worker stopped after step 2\n");
    EXPECT_EQ(whole.err, "");
    EXPECT_EQ(command({REGATTA_LOFT_EXAMPLE, "--engine", kind, "--instants", "2"}).out,
              "2: step 1\n");
  }
}

TEST(loft_command, bad_input_gives_status_2_and_says_where) {
  const finished empty = command({"/dev/null"});
  EXPECT_EQ(empty.status, 2);
  EXPECT_EQ(empty.err, "/dev/null:1:1: the program has no module \"main\"\n");
  const std::pair<std::vector<std::string>, const char*> cases[] = {
      {{}, "FILE is required"},
      {{"no such file"}, "no such file: cannot open"},
      {{"."}, ".: cannot read"},
      {{"/dev/zero"}, "larger than"},
      {{REGATTA_LOFT_EXAMPLE, "--engine", "fast"}, "expected rewrite, replace or optim"},
      {{REGATTA_LOFT_EXAMPLE, "--instants=-1"}, "expected a whole number"}};
  for (const auto& [arguments, message] : cases) {
    const finished refused = command(arguments);
    EXPECT_EQ(refused.status, 2);
    EXPECT_EQ(refused.out, "");
    EXPECT_NE(refused.err.find(message), std::string::npos) << refused.err;
  }
}

}  // namespace
}  // namespace regatta::loft
