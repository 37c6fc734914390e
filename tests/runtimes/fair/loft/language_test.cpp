// Expressions, names, and the message for each kind of mistake.
#include <utility>

#include "traces.hpp"

namespace regatta::loft {
namespace {

TEST(loft_language, operators_bind_and_wrap_as_stated) {
  const std::pair<const char*, const char*> cases[] = {
      {"1 + 2 * 3 - 4, (1 + 2) * 3, 10 - 3 - 2, 100 / 10 / 5", "3 9 5 2"},
      {"-7 / 2, -7 % 2, 7 % -2, - -1, !5, !!5, -!0", "-3 -1 1 1 0 1 -1"},
      {"1 < 2 == 1, 2 <= 1, 2 > 1, 2 >= 3, 1 != 2", "1 0 1 0 1"},
      {"1 || 0 && 0, 5 && 7, 0 || 9, 0 && 1 / 0, 1 || 1 / 0, 0 && 1 || 2", "1 1 1 0 1 1"},
      {"9223372036854775807 + 1", "-9223372036854775808"},
      {"-9223372036854775808 / -1, -9223372036854775808 % -1", "-9223372036854775808 0"},
      {"OK, ETIMEOUT, ENEXT, self() == self()", "0 1 2 1"},
      {R"("a \"b\" \\ // é", 1 /* and */, "")", "a \"b\" \\ // é 1 "}};
  for (const auto& [arguments, printed] : cases) {
    EXPECT_EQ(trace_of(in_main("print(" + std::string(arguments) + ");")),
              "1: " + std::string(printed) + '\n');
  }
}

TEST(loft_language, a_local_hides_a_global_and_globals_may_come_last) {
  EXPECT_EQ(trace_of("module m(x) x = x + 1; ending = x; end module\n" +
                     in_main("x = 5; run m(1); print(x, ending);") + "var x, ending;"),
            "2: 5 2\n");
}

TEST(loft_language, a_mistake_is_named_with_its_place) {
  const std::pair<const char*, const char*> cases[] = {
      {"cooperate", "3:1: expected \";\", found \"end\""},
      {"print(\"é\", y);", "2:12: unknown name \"y\""},
      {"m_create();", "2:1: unknown module \"m\""},
      {"f();", "2:1: unknown function \"f\""},
      {"run main(1);", "2:5: module \"main\" takes 0 arguments, not 1"},
      {"await();", "2:1: wrong number of arguments: expected await(event[, limit])"},
      {"e = 1;", "2:1: only a variable can be set"},
      {"get_value(e, 0, v + 1);", "2:17: only a variable can be set"},
      {"{ halt; }", "2:3: \"halt\" is not atomic"},
      {"finalizer await(e);", "2:11: \"await\" is not atomic"},
      {"var a, a;", "2:8: \"a\" is declared twice"},
      {"var OK;", "2:5: \"OK\" is built in"},
      {"var while;", "2:5: expected a name"},
      {"halt; var a;", "2:7: variables are declared at the start"},
      {"while (1) do", "3:1: an if, while or repeat lacks its \"end\""},
      {"v = 9223372036854775808;", "2:5: \"9223372036854775808\" does not fit"},
      {"v = 0x10;", "2:5: \"0x10\" is not a decimal integer"},
      {"stop(\"t\");", "2:6: only print takes a string"},
      {"print(\"open);", "2:14: expected the rest of the string, found the end of the line"},
      {"/* open", "2:1: this comment is never closed"},
      {"v =\u00a01;", "2:4: expected an expression, found the character U+00A0"},
      {"await(v);", "2:7: expected an event, got an integer"},
      {"stop(e);", "2:6: expected a thread, got an event"},
      {"print(1, self());", "2:10: expected an integer, got a thread"},
      {"v = e + 1;", "2:7: expected an integer, got an event"},
      {"v = e == 0;", "2:7: cannot compare an event with an integer"},
      {"v = 1 % v;", "2:7: division by zero"},
      {"get_value(e, -1, v);", "2:14: negative index -1"}};
  for (const auto& [body, message] : cases) {
    const std::string trace = trace_of(in_main(body) + "event e; var v;");
    EXPECT_TRUE(trace.starts_with(message)) << body << " gave " << trace;
  }
  EXPECT_EQ(trace_of(""), "1:1: the program has no module \"main\"");
  EXPECT_EQ(trace_of("module main(x) end module"), "1:8: module \"main\" takes no parameters");
}

}  // namespace
}  // namespace regatta::loft
