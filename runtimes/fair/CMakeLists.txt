regatta_add_library(fair
  src/activity_pool.cpp src/activity_record.cpp src/backend.cpp src/cluster.cpp src/forks.cpp
  src/kernel.cpp src/mailbox.cpp src/optim.cpp src/orders.cpp src/ownership.cpp src/replace.cpp
  src/scheduler.cpp src/steps.cpp src/unlinked.cpp)
# One unit: it builds faster, and the engines' small functions are inlined across files.
set_target_properties(regatta_fair PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

if(REGATTA_HARNESS OR REGATTA_TESTS)
  add_subdirectory(loft)
endif()
