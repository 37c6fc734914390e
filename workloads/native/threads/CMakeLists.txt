regatta_add_library(native_threads src/pi.cpp src/quicksort.cpp)
target_link_libraries(regatta_native_threads PUBLIC regatta::workloads regatta::threads)
set_target_properties(regatta_native_threads PROPERTIES UNITY_BUILD ON)
