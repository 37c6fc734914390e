find_package(TBB REQUIRED)
regatta_add_library(tbb src/arena.cpp src/dispatcher.cpp)
target_link_libraries(regatta_tbb PUBLIC TBB::tbb)
