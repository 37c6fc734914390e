regatta_add_test(tasks ONE_CORE LIBRARIES regatta::tasks
  SOURCES conformance_test.cpp events_test.cpp permissions_test.cpp stealing_test.cpp
          steps_test.cpp)

regatta_add_compile_fail_tests(rules.cpp regatta::tasks
  WRITE_WITH_READ_PERMISSION "writing needs write permission"
  TOUCH_WITH_NULL_PERMISSION "null permission does not let a task touch the object"
  CHILD_WRITES_WHAT_PARENT_READS "a child needs a subset of its parent's permissions"
  CHILD_NAMES_ANOTHER_OBJECT "a child needs a subset of its parent's permissions"
  LOAN_ESCAPES "a loan cannot outlive its finish block"
  CALLBACK_OF_ANOTHER_TYPE "the emitter's event type")
