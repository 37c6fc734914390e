include(${PROJECT_SOURCE_DIR}/cmake/testing.cmake)

add_subdirectory(runtimes/core)
regatta_add_per_runtime(runtimes)
if(REGATTA_HARNESS)
  add_subdirectory(workloads)
  add_subdirectory(workloads/network)
  add_subdirectory(harness)
endif()
