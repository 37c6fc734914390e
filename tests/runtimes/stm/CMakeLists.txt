regatta_add_test(stm ONE_CORE LIBRARIES regatta::stm SOURCES
  backend_test.cpp containers_test.cpp effects_test.cpp flow_test.cpp guards_test.cpp
  isolation_test.cpp loop_test.cpp scheduling_test.cpp var_test.cpp)

regatta_add_compile_fail_tests(rules.cpp regatta::stm
  UNCOPYABLE_VALUE "a variable's type must be copyable"
  MUTABLE_HANDLER "it may not change its own captures"
  HANDLER_WITHOUT_TRANSACTION "a handler takes its transaction"
  WRITE_THROUGH_READ "const"
  ESCAPING_TRANSACTION "deleted")
