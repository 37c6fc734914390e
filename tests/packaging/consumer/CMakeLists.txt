# Another project that uses the runtimes, on a machine that seems to lack TBB, Boost and Python.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

foreach(package TBB Boost Python Python3 PythonInterp PkgConfig fmt)
  set(CMAKE_DISABLE_FIND_PACKAGE_${package} ON)
endforeach()

if(GIT_URL)
  include(FetchContent)
  FetchContent_Declare(regatta GIT_REPOSITORY ${GIT_URL} GIT_TAG ${GIT_COMMIT})
  FetchContent_MakeAvailable(regatta)
else()
  find_package(regatta 0.1 REQUIRED)
endif()

enable_testing()
foreach(runtime ${RUNTIMES})
  add_executable(on_${runtime} main.cpp)
  target_compile_definitions(on_${runtime} PRIVATE
    RUNTIME=${runtime} "BACKEND_HEADER=<regatta/${runtime}/backend.hpp>")
  target_link_libraries(on_${runtime} PRIVATE regatta::${runtime})
  add_test(NAME ${runtime} COMMAND on_${runtime})
endforeach()
