# A packaged Boost.Context switches stacks without telling ThreadSanitizer or AddressSanitizer.
if(NOT REGATTA_SANITIZE MATCHES "thread|address")
  regatta_add_test(fiber SOURCES backend_test.cpp LIBRARIES regatta::fiber ONE_CORE)
endif()
