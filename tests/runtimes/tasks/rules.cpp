// Compiles as it stands; each macro breaks one rule.
#include <regatta/tasks/emitter.hpp>
#include <regatta/tasks/spawn.hpp>

using namespace regatta::tasks;

void follow_the_rules(context ctx, shared<int>& object, const int& readable,
                      emitter<int>& numbers) {
#ifdef WRITE_WITH_READ_PERMISSION
  spawn(ctx, read(object), [](context, int& value) { ++value; });
#else
  spawn(ctx, write(object), [](context, int& value) { ++value; });
#endif

#ifdef TOUCH_WITH_NULL_PERMISSION
  spawn(ctx, pass(object), [](context, const int&) {});
#else
  spawn(ctx, pass(object), [](context, shared<int>&) {});
#endif

  finish(ctx, readable, [&](scope children, loan<const int>& lent) {
#if defined(CHILD_WRITES_WHAT_PARENT_READS)
    spawn(children, write(lent), [](scope, const int&) {});
#elif defined(CHILD_NAMES_ANOTHER_OBJECT)
    spawn(children, read(object), [](scope, const int&) {});
#elif defined(LOAN_ESCAPES)
    spawn(ctx, read(lent), [](context, const int&) {});
#else
    spawn(children, read(lent), [](scope, const int&) {});
#endif
  });

#ifdef CALLBACK_OF_ANOTHER_TYPE
  numbers.on([](context, const char*) { return true; });
#else
  numbers.on([](context, int) { return true; });
#endif
}
