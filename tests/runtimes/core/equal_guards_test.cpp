#include <regatta/core/detail/equal_guards.hpp>

#include <gtest/gtest.h>

#include <string>

#include <regatta/core/step.hpp>

namespace regatta::detail {
namespace {

struct number_box {
  using value_type = int;
};

template <class Guard>
auto step_on(number_box& box, Guard guard) {
  return make_step(regatta::write(box), guard, [](int&) {});
}

TEST(equal_guards, need_the_same_objects_and_equal_captures) {
  number_box one;
  number_box other;
  const auto above = [](int limit) { return [limit](const int& x) { return x > limit; }; };
  EXPECT_TRUE(equal_guards(step_on(one, above(1)), step_on(one, above(1))));
  EXPECT_FALSE(equal_guards(step_on(one, above(1)), step_on(one, above(2))));
  EXPECT_FALSE(equal_guards(step_on(one, above(1)), step_on(other, above(1))));
}

TEST(equal_guards, a_lambda_stays_comparable_once_a_tuple_has_held_it) {
  const auto above = [](char limit, long scale) {
    return [limit, scale](const int& x) { return x > limit * scale; };
  };
  using guard = decltype(above(0, 0));
  static_assert(!std::is_copy_assignable_v<guard>);  // asking this is what misleads g++ 12
  EXPECT_TRUE((equal_captures<guard, int>(above(1, 2), above(1, 2))));
  EXPECT_FALSE((equal_captures<guard, int>(above(1, 2), above(1, 3))));
}

TEST(equal_guards, one_that_owns_something_or_changes_itself_equals_no_other) {
  number_box box;
  const auto owning = [text = std::string("a")](const int&) { return text.empty(); };
  const auto changing = [calls = 0](const int&) mutable { return ++calls > 2; };
  EXPECT_FALSE(equal_guards(step_on(box, owning), step_on(box, owning)));
  EXPECT_FALSE(equal_guards(step_on(box, changing), step_on(box, changing)));
}

}  // namespace
}  // namespace regatta::detail
