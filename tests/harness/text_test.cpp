#include "text.hpp"

#include <random>

#include <gtest/gtest.h>

#include "csv.hpp"
#include "medians.hpp"
#include "progress.hpp"

namespace regatta::harness::detail {
namespace {

TEST(csv, gives_back_any_fields_that_it_wrote) {
  std::mt19937 random(1);
  const std::string alphabet = "a1 ,\"'=+-@;";
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<std::string> fields(2 + random() % 4);
    for (std::string& field : fields) {
      for (auto length = random() % 5; length > 0; --length) {
        field += alphabet[random() % alphabet.size()];
      }
      field = one_line(field);
    }
    ASSERT_EQ(csv_fields(csv_line(fields)), fields) << csv_line(fields);
  }
}

TEST(csv, guards_formulas_and_leaves_numbers) {
  EXPECT_EQ(csv_line({"=1+1", "-5", "-x", "@a,b", "'q"}), "'=1+1,-5,'-x,\"'@a,b\",''q\n");
}

TEST(one_line, keeps_utf8_whole_and_replaces_what_is_not) {
  EXPECT_EQ(one_line(" d\xc3\xa9j\xc3\xa0\r\n\tvu \xff\xed\xa0\x80"), "d\xc3\xa9j\xc3\xa0 vu ????");
  std::string euros;
  for (int i = 0; i < 1000; ++i) euros += "\xe2\x82\xac";
  const std::string shortened = one_line(euros);
  EXPECT_LT(shortened.size(), 520);
  EXPECT_EQ(one_line(shortened), shortened);
}

TEST(whole_number, refuses_what_it_would_have_to_round_or_guess) {
  EXPECT_EQ(whole_number("1_000"), 1000);
  EXPECT_EQ(whole_number("2.5e3"), 2500);
  for (const char* text : {"", "1.000", "1e-1", "9223372036854775808", "1e30", "3x", "nan"}) {
    EXPECT_EQ(whole_number(text), std::nullopt) << text;
  }
}

TEST(duration_text, changes_its_unit_where_rounding_would_add_a_digit) {
  EXPECT_EQ(duration_text(0.99996), "1.00 s");
  EXPECT_EQ(duration_text(0.01234), "12.3 ms");
  EXPECT_EQ(duration_text(1234.4), "1234 s");
}

TEST(interval_rank, matches_the_binomial_tables) {
  EXPECT_EQ(interval_rank(5), std::nullopt);
  EXPECT_EQ(interval_rank(6), 1);
  EXPECT_EQ(interval_rank(10), 2);
  EXPECT_EQ(interval_rank(20), 6);
  EXPECT_EQ(interval_rank(100), 40);
}

}  // namespace
}  // namespace regatta::harness::detail
