regatta_add_library(threads src/backend.cpp src/condition.cpp src/jobs.cpp src/pool.cpp
                    src/scheduler.cpp src/scope.cpp src/seating.cpp src/this_task.cpp)
set_target_properties(regatta_threads PROPERTIES UNITY_BUILD ON)
