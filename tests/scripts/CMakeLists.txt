# Built on request, for calibrating the gate; see docs/gate.md. The Python tests need no build.
if(TARGET regatta::tasks)
  add_executable(slowed_regatta EXCLUDE_FROM_ALL slowed_regatta.cpp)
  target_link_libraries(slowed_regatta PRIVATE regatta::matrix regatta::harness regatta::tasks)
endif()
