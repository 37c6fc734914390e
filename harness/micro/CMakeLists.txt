# One program for all runtimes, so that a run can interleave them. RUNTIME.cpp holds a runtime's
# benchmarks; RUNTIME.cmake, if there is one, adds what else they need.
find_package(benchmark REQUIRED)
add_executable(regatta-micro)
target_link_libraries(regatta-micro PRIVATE benchmark::benchmark_main)
foreach(runtime IN LISTS REGATTA_RUNTIMES)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${runtime}.cpp)
    target_sources(regatta-micro PRIVATE ${runtime}.cpp)
    target_link_libraries(regatta-micro PRIVATE regatta::${runtime})
    include(${CMAKE_CURRENT_SOURCE_DIR}/${runtime}.cmake OPTIONAL)
  endif()
endforeach()

if(TARGET regatta::workloads AND TARGET regatta::serial)
  target_sources(regatta-micro PRIVATE cowichan.cpp)
  target_link_libraries(regatta-micro PRIVATE regatta::workloads regatta::serial)
endif()
