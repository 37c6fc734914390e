#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>
#include <vector>

#include "fixture.hpp"

namespace regatta::stm::test {
namespace {

// Copyable and no more: no default constructor, no assignment.
template <class T>
struct constant {
  explicit constant(T initial) : value(std::move(initial)) {}
  const T value;
};

TEST_P(stm_loop, a_variable_holds_any_copyable_type) {
  var<constant<short>> small(constant<short>(1));
  var<constant<std::string>> large(constant<std::string>("a"));
  events.run([&](transaction& tx) {
    for (int i = 0; i < 2; ++i) {
      tx.write(small, constant<short>(static_cast<short>(tx.read(small).value + 1)));
      tx.write(large, constant<std::string>(tx.read(large).value + "b"));
    }
  });
  EXPECT_EQ(small.peek().value, 3);
  EXPECT_EQ(large.peek().value, "abb");
}

TEST_P(stm_loop, references_stay_valid_while_the_write_set_grows) {
  std::vector<var<int>> many(3000);
  events.run([&](transaction& tx) {
    std::vector<int*> copies;
    copies.reserve(many.size());
    for (var<int>& each : many) copies.push_back(&tx.modify(each));
    for (int* copy : copies) ++*copy;
    for (var<int>& each : many) ++tx.modify(each);
  });
  EXPECT_TRUE(std::all_of(many.begin(), many.end(), [](auto& each) { return each.peek() == 2; }));
}

TEST_P(stm_loop, every_replaced_or_discarded_version_is_destroyed) {
  const auto witness = std::make_shared<int>();
  {
    var<std::shared_ptr<int>> holder(witness);
    run_many(3000, [&](transaction& tx, int i) {
      tx.modify(holder);
      dawdle(i);
      tx.write(holder, witness);
    });
    EXPECT_EQ(witness.use_count(), 2);
  }
  EXPECT_EQ(witness.use_count(), 1);
}

TEST_P(stm_loop, a_copy_that_throws_leaves_the_variable_as_it_was) {
  struct fragile {
    fragile() = default;
    fragile(fragile&&) = default;
    fragile(const fragile& /*other*/) { throw std::domain_error("no copy"); }
    int value = 7;
  };
  var<fragile> item;
  events.run([&](transaction& tx) { EXPECT_THROW(tx.modify(item), std::domain_error); });
  EXPECT_EQ(item.peek().value, 7);
}

TEST_P(stm_loop, values_of_one_size_and_different_types_may_take_each_others_boxes) {
  var<std::array<int, 4>> numbers;
  var<std::array<double, 2>> reals;
  run_many(500, [&](transaction& tx, int i) {
    if (i % 2 == 0) {
      ++tx.modify(numbers)[3];
    } else {
      tx.modify(reals)[1] += 0.5;
    }
    dawdle(i);
  });
  EXPECT_EQ(numbers.peek(), (std::array{0, 0, 0, 250}));
  EXPECT_EQ(reals.peek(), (std::array{0.0, 125.0}));
}

}  // namespace
}  // namespace regatta::stm::test
