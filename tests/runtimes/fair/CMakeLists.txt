regatta_add_test(fair ONE_CORE LIBRARIES regatta::fair
  SOURCES backend_test.cpp cluster_test.cpp ownership_test.cpp queues_test.cpp scheduler_test.cpp)

# LOFT programs run on one thread.
if(NOT REGATTA_SANITIZE STREQUAL thread)
  regatta_add_test(loft LIBRARIES regatta::loft
    SOURCES loft/engines_test.cpp loft/language_test.cpp loft/main_test.cpp loft/reader_test.cpp)
  target_compile_definitions(loft_test PRIVATE
    REGATTA_LOFT_VECTORS="${PROJECT_SOURCE_DIR}/../shared/vectors/loft"
    REGATTA_LOFT_EXAMPLE="${PROJECT_SOURCE_DIR}/examples/fair/watchdog.loft")
endif()

regatta_add_compile_fail_tests(rules.cpp regatta::fair
  UNLINKED_COOPERATES "an unlinked thread may not cooperate or use events"
  UNLINKED_GENERATES "an unlinked thread may not cooperate or use events"
  FINALIZER_WAITS "a finalizer is atomic: it may not wait"
  FINALIZER_IS_A_COROUTINE "a finalizer is atomic: it is a plain function"
  PURE_EVENT_GETS_A_VALUE "a pure event carries no value"
  VALUE_OF_ANOTHER_TYPE "an event carries values of one type")
