find_package(GTest REQUIRED)

# regatta_add_test(NAME SOURCES ... LIBRARIES ... [ONE_CORE])
#
# A GoogleTest program NAME_test, compiled as one unit to keep the build short. ONE_CORE runs it a
# second time, confined to one core.
function(regatta_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "ONE_CORE" "" "SOURCES;LIBRARIES")
  add_executable(${name}_test ${arg_SOURCES})
  target_link_libraries(${name}_test PRIVATE ${arg_LIBRARIES} GTest::gtest_main)
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(${name}_test PRIVATE -O1 -UNDEBUG)
  set_target_properties(${name}_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES TIMEOUT 180)
  if(arg_ONE_CORE)
    add_test(NAME ${name}.one_core
             COMMAND ${PROJECT_SOURCE_DIR}/tests/on_one_core.sh $<TARGET_FILE:${name}_test>)
    set_tests_properties(${name}.one_core PROPERTIES TIMEOUT 180)
  endif()
endfunction()

# regatta_add_compile_fail_tests(SOURCE LIBRARY [MACRO MESSAGE]...)
#
# SOURCE compiles as it stands. With each MACRO defined it breaks one rule, and the compiler must
# refuse it with a diagnostic that holds MESSAGE.
function(regatta_add_compile_fail_tests source library)
  if(REGATTA_SANITIZE)
    return()
  endif()
  get_filename_component(stem ${source} NAME_WE)
  string(REPLACE "regatta::" "" owner ${library})
  set(twin ${owner}_${stem})
  add_library(${twin} OBJECT ${source})
  target_link_libraries(${twin} PRIVATE ${library})
  target_compile_options(${twin} PRIVATE -O0)
  set(includes "$<TARGET_PROPERTY:${twin},INCLUDE_DIRECTORIES>")
  while(ARGN)
    list(POP_FRONT ARGN macro message)
    add_test(NAME ${twin}.${macro}
             COMMAND ${PROJECT_SOURCE_DIR}/tests/must_not_compile.sh "${message}"
                     ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -D${macro}
                     "-I$<JOIN:${includes},;-I>" ${CMAKE_CURRENT_SOURCE_DIR}/${source}
             COMMAND_EXPAND_LISTS)
    set_tests_properties(${twin}.${macro} PROPERTIES TIMEOUT 180)
  endwhile()
endfunction()

# regatta_add_example(NAME LIBRARY) builds NAME.cpp and runs it as a test; it checks its own result.
function(regatta_add_example name library)
  if(REGATTA_SANITIZE)
    return()
  endif()
  add_executable(example_${name} ${name}.cpp)
  target_link_libraries(example_${name} PRIVATE ${library})
  target_compile_options(example_${name} PRIVATE -O1)
  add_test(NAME example.${name} COMMAND example_${name} ${ARGN})
  set_tests_properties(example.${name} PROPERTIES TIMEOUT 60)
endfunction()
