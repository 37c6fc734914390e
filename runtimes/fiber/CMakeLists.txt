find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS fiber context)
regatta_add_library(fiber src/engine.cpp src/strand.cpp src/stack_pool.cpp src/work_stealing.cpp)
target_link_libraries(regatta_fiber PRIVATE Boost::fiber Boost::context)
set_target_properties(regatta_fiber PROPERTIES UNITY_BUILD ON)
