if(NOT TARGET regatta::serial)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cpp cowichan/*.cpp)
regatta_add_test(workloads SOURCES ${sources} LIBRARIES regatta::workloads regatta::serial)
target_compile_definitions(workloads_test PRIVATE
  REGATTA_ANSWERS="${PROJECT_SOURCE_DIR}/../shared/vectors/answers.csv")
target_include_directories(workloads_test PRIVATE ${PROJECT_SOURCE_DIR}/workloads/src)
# It builds the kernels for 64-byte vectors without AVX-512, which g++ remarks upon.
target_compile_options(workloads_test PRIVATE -Wno-psabi)

if(REGATTA_SANITIZE)
  return()
endif()
set(peers ${PROJECT_SOURCE_DIR}/harness/peers)
find_program(REGATTA_GO go)
if(REGATTA_GO)
  add_test(NAME peer.go COMMAND ${REGATTA_GO} test -count=1 . WORKING_DIRECTORY ${peers}/go)
  set_tests_properties(peer.go PROPERTIES
    TIMEOUT 180 ENVIRONMENT "GOCACHE=${CMAKE_CURRENT_BINARY_DIR}/go;GOWORK=off")
endif()
find_program(REGATTA_ESCRIPT escript)
if(REGATTA_ESCRIPT)
  add_test(NAME peer.erlang
           COMMAND ${REGATTA_ESCRIPT} ${CMAKE_CURRENT_SOURCE_DIR}/erlang_peer.escript ${peers}/erlang)
  set_tests_properties(peer.erlang PROPERTIES TIMEOUT 180)
endif()
