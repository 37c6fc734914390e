if(NOT TARGET regatta::serial)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
regatta_add_test(network SOURCES ${sources} LIBRARIES regatta::workloads regatta::serial ONE_CORE)
if(REGATTA_SANITIZE MATCHES undefined)
  target_compile_definitions(network_test PRIVATE REGATTA_UBSAN)
endif()

# Small requests at a fixed rate, then ones that overflow the socket buffers.
foreach(peer epoll libuv)
  if(TARGET regatta-peer-${peer})
    add_test(NAME peer.${peer}.paced
             COMMAND regatta-peer-${peer} echo connections=5 requests=20 rate=5000 cores=2)
    add_test(NAME peer.${peer}.bulk
             COMMAND regatta-peer-${peer} echo connections=2 requests=1 bytes=10000000 warmup=0)
    set_tests_properties(peer.${peer}.paced PROPERTIES PASS_REGULAR_EXPRESSION "^answer=100 ")
    set_tests_properties(peer.${peer}.bulk PROPERTIES PASS_REGULAR_EXPRESSION "^answer=2 ")
    set_tests_properties(peer.${peer}.paced peer.${peer}.bulk
                         PROPERTIES FAIL_REGULAR_EXPRESSION "fault=|Sanitizer" TIMEOUT 60)
  endif()
endforeach()
