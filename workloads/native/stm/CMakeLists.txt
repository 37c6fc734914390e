regatta_add_library(native_stm src/primes.cpp)
target_link_libraries(regatta_native_stm PUBLIC regatta::workloads regatta::stm)
