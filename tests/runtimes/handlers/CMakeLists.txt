set(sources backend_test.cpp bias_test.cpp block_test.cpp exception_test.cpp fork_test.cpp
            history_test.cpp object_test.cpp reserved_test.cpp scheduler_test.cpp
            wait_condition_test.cpp)
set(libraries regatta::handlers)
if(NOT REGATTA_SANITIZE)  # it replaces operator new, as the sanitizers do
  list(APPEND sources allocation_test.cpp)
endif()
if(TARGET regatta_native_handlers)
  list(APPEND sources variants_test.cpp)
  list(APPEND libraries regatta_native_handlers)
endif()
regatta_add_test(handlers SOURCES ${sources} LIBRARIES ${libraries} ONE_CORE)
target_include_directories(handlers_test PRIVATE ${PROJECT_SOURCE_DIR}/runtimes/handlers/src)

set(outside "an object is reachable only inside a separate block")
set(consumed "an asynchronous call consumes the synced proof")
regatta_add_compile_fail_tests(rules.cpp regatta::handlers
  TOUCH_OUTSIDE_BLOCK ${outside}
  CALL_OUTSIDE_BLOCK ${outside}
  CALL_THROUGH_PROOF ${consumed}
  CALL_BESIDE_PROOF ${consumed}
  PASS_RESERVATION_TO_PROOF ${consumed}
  KEEP_PROOF "deleted"
  KEEP_RESERVATION "deleted"
  WRITE_IN_WAIT_CONDITION "a wait condition takes each object as const T&")
