# regatta-extra: the command line with the held-out programs and the workloads that count. It is
# built only on request.

# regatta_add_extra_program(NAME RUNTIME...) links those of the runtimes that are in the build.
function(regatta_add_extra_program name)
  add_executable(${name} EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  set(declarations "")
  set(calls "")
  foreach(runtime IN LISTS ARGN)
    if(TARGET regatta_extra_${runtime})
      string(APPEND declarations "void add_${runtime}(workloads::registry& known);\n")
      string(APPEND calls "  regatta::extra::add_${runtime}(known);\n")
      target_link_libraries(${name} PRIVATE regatta_extra_${runtime})
    endif()
  endforeach()
  target_link_libraries(${name} PRIVATE regatta::harness)
  configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/main.cpp.in ${name}.cpp @ONLY)
endfunction()

set(runtimes serial ${regatta_designs} tbb)
foreach(runtime IN LISTS runtimes)
  if(NOT TARGET regatta::${runtime})
    continue()
  endif()
  set(unit regatta_extra_${runtime})
  configure_file(unit.cpp.in ${runtime}.cpp @ONLY)
  add_library(${unit} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${runtime}.cpp)
  target_include_directories(${unit} PRIVATE . ${PROJECT_SOURCE_DIR}/workloads/src)
  target_link_libraries(${unit} PUBLIC regatta::workloads regatta::${runtime})
  # The units differ only in their runtime, so clang-tidy reads just one.
  if(NOT runtime STREQUAL serial)
    set_target_properties(${unit} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  endif()
endforeach()

regatta_add_extra_program(regatta-extra ${runtimes})
