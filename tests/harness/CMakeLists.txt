if(NOT TARGET regatta::serial)
  return()
endif()

regatta_add_test(harness SOURCES cgroup_test.cpp text_test.cpp topology_test.cpp
                 LIBRARIES regatta::harness)
target_include_directories(harness_test PRIVATE ${PROJECT_SOURCE_DIR}/harness/src)

# The command line again, with back ends and workloads that go wrong on purpose.
add_executable(regatta-faulty faulty_main.cpp)
target_link_libraries(regatta-faulty PRIVATE regatta::harness regatta::serial)
target_compile_options(regatta-faulty PRIVATE -O1)

# And with a runtime and a workload that are named like bundled ones.
add_executable(regatta-namesake namesake_main.cpp)
target_link_libraries(regatta-namesake PRIVATE regatta::matrix regatta::harness regatta::serial)
target_compile_options(regatta-namesake PRIVATE -O1)

# A sanitizer turns the deliberate crashes into reports of its own.
if(REGATTA_SANITIZE)
  return()
endif()

# regatta-extra on one design only, to keep the build short.
regatta_add_extra_program(regatta-extra-small serial tasks)
set_target_properties(regatta-extra-small PROPERTIES EXCLUDE_FROM_ALL OFF)

# The first python3 in PATH may not see the system's packages.
find_program(REGATTA_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name ${suite} NAME_WE)
  string(REPLACE test_ harness. name ${name})
  add_test(NAME ${name} COMMAND ${REGATTA_PYTHON} -B -m pytest -q -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300
                       ENVIRONMENT "REGATTA_BIN=$<TARGET_FILE:regatta>")
endforeach()

if(REGATTA_INSTALL)
  add_test(NAME packaging
           COMMAND ${PROJECT_SOURCE_DIR}/tests/packaging/check.sh ${PROJECT_BINARY_DIR} install find)
  set_tests_properties(packaging PROPERTIES TIMEOUT 300 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
  if(TARGET regatta::tasks)
    add_test(NAME example.extension
             COMMAND ${PROJECT_SOURCE_DIR}/tests/packaging/check.sh ${PROJECT_BINARY_DIR} extension)
    set_tests_properties(example.extension PROPERTIES
                         TIMEOUT 300 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
  endif()
  find_program(REGATTA_CLANG clang++)
  if(REGATTA_CLANG AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    add_test(NAME packaging.clang
             COMMAND ${PROJECT_SOURCE_DIR}/tests/packaging/check.sh ${PROJECT_BINARY_DIR} find)
    set_tests_properties(packaging.clang PROPERTIES TIMEOUT 300 ENVIRONMENT CXX=${REGATTA_CLANG})
  endif()
endif()
