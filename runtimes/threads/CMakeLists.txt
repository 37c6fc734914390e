regatta_add_library(threads src/affinity.cpp src/backend.cpp src/condition.cpp src/jobs.cpp
                    src/pool.cpp src/processors.cpp src/scheduler.cpp src/scope.cpp
                    src/stealing.cpp src/this_task.cpp src/waiting.cpp)
set_target_properties(regatta_threads PROPERTIES UNITY_BUILD ON)
