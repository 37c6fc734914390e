find_package(Threads REQUIRED)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
regatta_add_library(core ${sources})
target_link_libraries(regatta_core PUBLIC Threads::Threads)

option(REGATTA_URING "Give the reactor an io_uring back end, if liburing 2.3 or later is found" ON)
if(REGATTA_URING)
  find_library(REGATTA_URING_LIBRARY uring)
  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(IORING_SETUP_DEFER_TASKRUN liburing.h REGATTA_URING_HEADER)
endif()
if(REGATTA_URING AND REGATTA_URING_LIBRARY AND REGATTA_URING_HEADER)
  target_compile_definitions(regatta_core PRIVATE REGATTA_HAS_URING)
  target_link_libraries(regatta_core PRIVATE ${REGATTA_URING_LIBRARY})
else()
  message(STATUS "Building without liburing: the reactor offers only io=epoll")
endif()

# g++ 12 takes a coroutine frame that holds a local lambda for a type that several units share.
target_compile_options(regatta_core PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# Below -O2 it would otherwise take a stack frame for each transfer between coroutines.
target_compile_options(regatta_core PUBLIC $<$<CXX_COMPILER_ID:GNU>:-foptimize-sibling-calls>)
