#include <gtest/gtest.h>

#include <fstream>
#include <string>

#include "workloads/trial.hpp"

namespace regatta::trials {
namespace {

// Checks the reference too, since a sample that differs from it has a fault.
void expect_answer(const std::string& name, const std::string& params, const std::string& answer) {
  SCOPED_TRACE(name + " " + params);
  const workloads::verdict result = trial(name, params, {}, 1);
  EXPECT_EQ(result.fault, "");
  EXPECT_PRED3(workloads::same_answer, result.answer, answer, described(name).real_answer);
}

TEST(answers, of_fork_and_join_are_the_known_ones) {
  expect_answer("fib", "n=0", "0");
  expect_answer("fib", "n=20", "6765");
  expect_answer("fib", "n=20;cutoff=9", "6765");
  expect_answer("fib", "n=20;cutoff=21", "6765");
  expect_answer("nqueens", "n=2", "0");
  expect_answer("nqueens", "n=9", "352");
  expect_answer("pi", "terms=3;block=2", "3.4666666666666667");
  expect_answer("pi", "terms=100001;block=77", "3.1416026534897941");
  expect_answer("quicksort", "n=50000", "3584374203459330639");
  expect_answer("quicksort", "n=50000;cutoff=0;weight=2", "3584374203459330639");
}

TEST(answers, of_cowichan_are_the_known_ones_at_any_grain) {
  for (const std::string grain : {"grain=1;", "grain=16;", "grain=1000;"}) {
    expect_answer("randmat", grain + "n=3;seed=4294967295", "2590");
    expect_answer("thresh", grain + "n=257;percent=7", "153102086");
    expect_answer("winnow", grain + "n=257;percent=7;points=100", "2555534");
    expect_answer("outer", grain + "n=257;percent=7;points=100", "19793115086.802963");
    expect_answer("product", grain + "n=257;percent=7;points=100", "38057536306.535408");
    expect_answer("chain", grain + "n=257;percent=7;points=100", "38057536306.535408");
  }
}

TEST(answers, of_coordination_are_the_known_ones) {
  expect_answer("mutex", "n=3;m=700", "2100");
  expect_answer("prodcons", "n=3;m=700", "2206050");
  expect_answer("prodcons", "n=3;m=0", "0");
  expect_answer("condition", "n=3;m=700", "4200");
  expect_answer("threadring", "passes=1000", "498");
  expect_answer("threadring", "passes=3;threads=10", "4");
  expect_answer("threadring", "passes=5;threads=1", "1");
  expect_answer("chameneos", "meetings=0", "0");
  expect_answer("chameneos", "meetings=601", "2404");
  expect_answer("primes", "limit=0", "0");
  expect_answer("primes", "limit=97;batch=10", "24");
  expect_answer("primes", "limit=98;batch=1000", "25");
}

TEST(answers, match_the_small_rows_of_the_published_vectors) {
  std::ifstream vectors(REGATTA_ANSWERS);
  if (!vectors) GTEST_SKIP() << "no " << REGATTA_ANSWERS;
  int checked = 0;
  std::string name;
  std::string params;
  std::string answer;
  std::getline(vectors, name);
  while (std::getline(vectors, name, ',') && std::getline(vectors, params, ',') &&
         vectors >> answer >> std::ws) {
    const bool large = params.starts_with("n=10000;");
    if (large || suite().find("faulty", name) == nullptr) continue;
    expect_answer(name, params, answer);
    ++checked;
  }
  EXPECT_GE(checked, 32);
}

}  // namespace
}  // namespace regatta::trials
