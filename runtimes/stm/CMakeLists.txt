regatta_add_library(stm
  src/access_log.cpp src/backoff.cpp src/backend.cpp src/context.cpp src/event_queue.cpp
  src/flow.cpp src/loop.cpp src/scheduler.cpp src/speculation.cpp src/stealing.cpp
  src/token.cpp src/transaction.cpp src/wait_table.cpp src/worker.cpp)
set_target_properties(regatta_stm PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
