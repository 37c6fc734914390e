add_library(soak STATIC footprint.cpp random_steps.cpp soak.cpp trial.cpp)
target_link_libraries(soak PUBLIC regatta::workloads)
target_include_directories(soak PUBLIC .)
target_compile_options(soak PUBLIC -O1 -foptimize-sibling-calls)
set_target_properties(soak PROPERTIES UNITY_BUILD ON)

add_executable(regatta-soak main.cpp ${CMAKE_CURRENT_BINARY_DIR}/runtimes.cpp)
target_link_libraries(regatta-soak PRIVATE regatta::matrix soak)
set(includes "")
set(calls "")
foreach(runtime IN LISTS REGATTA_RUNTIMES)
  string(APPEND includes "#include <regatta/${runtime}/backend.hpp>\n")
  string(APPEND calls "  known.add<${runtime}::backend, random_steps>();\n")
  target_link_libraries(regatta-soak PRIVATE regatta::${runtime})
  # The first 12 trials of a soak.
  add_test(NAME soak.${runtime} COMMAND regatta-soak ${runtime} 170 1 12)
  set_tests_properties(soak.${runtime} PROPERTIES TIMEOUT 180)
endforeach()
configure_file(runtimes.cpp.in runtimes.cpp @ONLY)

# A sanitizer has its own allocator, and reports the planted leaks itself.
if(TARGET regatta::serial AND NOT REGATTA_SANITIZE)
  regatta_add_test(soak SOURCES soak_test.cpp LIBRARIES soak regatta::serial)
endif()
