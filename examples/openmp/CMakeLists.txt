# A project of its own, built against an installed Regatta:
#   cmake -S examples/openmp -B build-openmp -DCMAKE_BUILD_TYPE=Release -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.22)
project(regatta_openmp LANGUAGES CXX)

find_package(regatta 0.1 REQUIRED COMPONENTS harness)
find_package(OpenMP REQUIRED)

add_executable(regatta-openmp main.cpp)
target_link_libraries(regatta-openmp PRIVATE regatta::matrix regatta::harness regatta::serial
                                             regatta::tasks OpenMP::OpenMP_CXX)
