regatta_add_library(handlers
  src/backend.cpp src/block.cpp src/client_state.cpp src/fork_worker.cpp src/handler_core.cpp
  src/hazard_slot.cpp src/private_queue.cpp src/runtime.cpp src/scheduler.cpp
  src/wait_conditions.cpp src/worker.cpp)
# One unit, so that the steps of a hand-off inline into each other.
set_target_properties(regatta_handlers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
