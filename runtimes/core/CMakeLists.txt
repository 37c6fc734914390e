find_package(Threads REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
regatta_add_library(core ${sources})
target_link_libraries(regatta_core PUBLIC Threads::Threads)
