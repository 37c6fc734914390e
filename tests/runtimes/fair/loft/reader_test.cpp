// Files as editors save them, and files that are not programs.
#include <algorithm>
#include <random>
#include <string_view>

#include "random_program.hpp"
#include "traces.hpp"

namespace regatta::loft {
namespace {

std::string replaced(const std::string& text, char old, std::string_view with) {
  std::string result;
  for (const char c : text) result += c == old ? with : std::string_view(&c, 1);
  return result;
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string result;
  for (; times > 0; --times) result += text;
  return result;
}

TEST(loft_reader, marks_line_ends_and_tabs_change_neither_trace_nor_positions) {
  const std::string plain =
      "// one\nmodule main()\n print(1); // two\n print(1 / 0);\nend module\n";
  std::string wide = "\xff\xfe";
  for (const char c : plain) wide += {c, '\0'};
  for (const std::string& form :
       {plain, "\xef\xbb\xbf" + plain, replaced(plain, '\n', "\r\n"), replaced(plain, '\n', "\r"),
        replaced(plain, ' ', "\t"), plain.substr(0, plain.size() - 1), plain + "// last", wide}) {
    EXPECT_EQ(trace_of(form), "1: 1\n4:10: division by zero");
  }
  EXPECT_EQ(trace_of(wide + 'x'), "6:1: this is not valid UTF-16");
  EXPECT_NE(trace_of(in_main("print(\"\xe9\");")).find("save the file as UTF-8"),
            std::string::npos);
}

TEST(loft_reader, nesting_and_size_past_the_limits_are_refused) {
  const auto nested = [](std::string_view open, std::string_view middle, std::string_view close,
                         std::size_t depth) {
    return repeated(open, depth).append(middle) + repeated(close, depth);
  };
  EXPECT_EQ(trace_of(in_main(nested("if (1) then ", "print(1);", " end", max_nesting - 1))),
            "1: 1\n");
  EXPECT_EQ(trace_of(in_main("print(" + nested("(", "1", ")", max_nesting - 1) + ");")), "1: 1\n");
  for (const char* open : {"(", "{", "main_create(", "while (1) do ", "if (0) then else "}) {
    const std::string trace = trace_on(engine::optim, in_main(repeated(open, 100'000)), 1);
    EXPECT_TRUE(trace.ends_with("nested more than 200 deep")) << trace;
  }
  EXPECT_EQ(trace_on(engine::optim, std::string(max_file_bytes + 1, ' '), 1),
            "1:1: the file is larger than 4 MiB");
}

TEST(loft_reader, length_is_not_depth) {
  EXPECT_EQ(trace_on(engine::rewrite,
                     in_main(repeated("0;", 30'000) + "print(" + repeated("-", 30'000) + "0" +
                             repeated("+1", 30'000) + ");"),
                     1),
            "1: 30000\n");
}

// A mutant is read and runs its first instant, or is refused with a place inside the file.
TEST(loft_reader, survives_mutations) {
  std::mt19937 random(7);
  int refused = 0;
  constexpr int mutants = 1500;
  for (int i = 0; i < mutants; ++i) {
    std::string source = random_program(static_cast<unsigned>(i % 50)).write();
    const std::size_t at = random() % source.size();
    const std::size_t length = 1 + random() % 8;
    switch (random() % 4) {
      case 0:
        source.erase(at, length);
        break;
      case 1:
        source.insert(at, source.substr(random() % source.size(), length));
        break;
      case 2:
        source[at] = static_cast<char>(random());
        break;
      default:
        source.resize(at);
    }
    std::ostringstream trace;
    try {
      run(source, engine::optim, 1, trace);
    } catch (const program_error& error) {
      ++refused;
      const auto ends =
          std::ranges::count_if(source, [](char c) { return c == '\n' || c == '\r'; });
      ASSERT_LE(error.line, static_cast<std::size_t>(ends) + 1) << source;
    }
  }
  EXPECT_GT(refused, mutants / 2);
  EXPECT_LT(refused, mutants);
}

}  // namespace
}  // namespace regatta::loft
