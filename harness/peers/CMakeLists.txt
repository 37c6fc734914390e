# The echo peers. One whose library is missing is not built, and the harness then skips it.
add_library(regatta_echo_peer OBJECT echo_peer.cpp)
target_link_libraries(regatta_echo_peer PUBLIC regatta::workloads)

function(regatta_add_echo_peer name)
  add_executable(regatta-peer-${name} ${name}.cpp)
  target_link_libraries(regatta-peer-${name} PRIVATE regatta_echo_peer ${ARGN})
  install(TARGETS regatta-peer-${name})
endfunction()

regatta_add_echo_peer(epoll)

find_path(REGATTA_LIBUV_INCLUDE uv.h)
find_library(REGATTA_LIBUV_LIBRARY uv)
if(REGATTA_LIBUV_INCLUDE AND REGATTA_LIBUV_LIBRARY)
  regatta_add_echo_peer(libuv ${REGATTA_LIBUV_LIBRARY})
  target_include_directories(regatta-peer-libuv SYSTEM PRIVATE ${REGATTA_LIBUV_INCLUDE})
else()
  message(STATUS "Building without libuv: the peer of that name will be skipped")
endif()
