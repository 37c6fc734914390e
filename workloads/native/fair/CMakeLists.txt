regatta_add_library(native_fair src/instants.cpp)
target_link_libraries(regatta_native_fair PUBLIC regatta::fair regatta::workloads)
