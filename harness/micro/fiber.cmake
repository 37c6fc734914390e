find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS fiber context)
target_link_libraries(regatta-micro PRIVATE Boost::fiber Boost::context)
