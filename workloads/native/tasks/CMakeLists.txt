regatta_add_library(native_tasks fib.cpp servers.cpp)
target_link_libraries(regatta_native_tasks PUBLIC regatta::tasks regatta::workloads)
