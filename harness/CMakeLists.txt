find_package(PkgConfig REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(hwloc REQUIRED hwloc>=2.4)
pkg_check_modules(xxhash REQUIRED libxxhash)
find_library(REGATTA_CSV_LIBRARY csv REQUIRED)

# What the manifest says about this build.
set(libraries "hwloc=${hwloc_VERSION} nettle=${nettle_VERSION}")
if(TARGET regatta::tbb)
  find_package(TBB REQUIRED)
  string(APPEND libraries " tbb=${TBB_VERSION}")
endif()
if(TARGET regatta::fiber)
  find_package(Boost REQUIRED CONFIG)
  get_target_property(linkage regatta::fiber REGATTA_BOOST_LINKAGE)
  string(APPEND libraries " boost=${Boost_VERSION} boost_linkage=${linkage}")
endif()
if(TARGET regatta::openmp)
  find_package(OpenMP REQUIRED COMPONENTS CXX)
  # CMake names no library if the build's own flags already turn OpenMP on.
  if(OpenMP_CXX_LIB_NAMES)
    list(GET OpenMP_CXX_LIB_NAMES 0 library)
    string(APPEND libraries " openmp=lib${library}")
    set(openmp_link ${OpenMP_CXX_LIBRARIES})
  else()
    set(openmp_link -fopenmp)
  endif()
endif()
pkg_check_modules(liburing QUIET liburing)
if(liburing_FOUND)
  string(APPEND libraries " liburing=${liburing_VERSION}")
endif()
string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
get_directory_property(options COMPILE_OPTIONS)
string(JOIN " " flags ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}} -std=c++20 ${options})
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/facts.cmake "
  set(version ${PROJECT_VERSION})
  set(compiler \"${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}\")
  set(flags [==[${flags}]==])
  set(libraries \"${libraries}\")")
set(build_facts ${CMAKE_CURRENT_BINARY_DIR}/build_facts.cpp)
set(write_build_facts ${CMAKE_COMMAND} -Dsource=${PROJECT_SOURCE_DIR} -Doutput=${build_facts}
    -Dfacts=${CMAKE_CURRENT_BINARY_DIR}/facts.cmake -P ${CMAKE_CURRENT_SOURCE_DIR}/build_facts.cmake)
execute_process(COMMAND ${write_build_facts} COMMAND_ERROR_IS_FATAL ANY)
add_custom_target(regatta_build_facts COMMAND ${write_build_facts} BYPRODUCTS ${build_facts} VERBATIM)

# regatta::harness, the command line. None of it is timed, so it is compiled for a short build.
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
regatta_add_library(harness ${sources} ${build_facts})
add_dependencies(regatta_harness regatta_build_facts)
target_include_directories(regatta_harness PRIVATE src)
target_include_directories(regatta_harness SYSTEM PRIVATE ${hwloc_INCLUDE_DIRS} ${xxhash_INCLUDE_DIRS})
target_compile_options(regatta_harness PRIVATE -O1)
target_compile_definitions(regatta_harness INTERFACE REGATTA_BUILD_TYPE="$<CONFIG>"
  $<BUILD_INTERFACE:REGATTA_PREFIX="${PROJECT_BINARY_DIR}">)
target_link_libraries(regatta_harness
  PUBLIC regatta::workloads
  PRIVATE fmt::fmt tomlplusplus::tomlplusplus ${hwloc_LINK_LIBRARIES} ${xxhash_LINK_LIBRARIES}
          ${REGATTA_CSV_LIBRARY} $<BUILD_INTERFACE:CLI11::CLI11>
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
set_target_properties(regatta_harness PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12)
set_source_files_properties(${build_facts} src/command_line.cpp src/manifest.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# regatta::matrix, every workload instantiated for every runtime.
regatta_add_library(matrix ${CMAKE_CURRENT_BINARY_DIR}/bundled.cpp)
target_link_libraries(regatta_matrix PUBLIC regatta::workloads)
set(declarations "")
set(calls "")
foreach(runtime IN LISTS REGATTA_RUNTIMES)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/matrix/${runtime}.cpp)
    string(APPEND declarations "void add_${runtime}(workloads::registry& known);\n")
    string(APPEND calls "  add_${runtime}(bundled);\n")
    target_sources(regatta_matrix PRIVATE matrix/${runtime}.cpp)
    if(runtime STREQUAL openmp)
      # A program that only links the matrix needs no OpenMP from its own compiler.
      target_link_libraries(regatta_matrix PRIVATE $<BUILD_INTERFACE:regatta::openmp> ${openmp_link})
      target_sources(regatta_matrix PRIVATE matrix/openmp/first_affinity.cpp)
      set_source_files_properties(matrix/openmp/first_affinity.cpp
                                  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
      target_link_options(regatta_matrix INTERFACE
        $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:LINKER:--undefined=regatta_restore_affinity>)
    else()
      target_link_libraries(regatta_matrix PRIVATE regatta::${runtime})
    endif()
    if(TARGET regatta_native_${runtime})
      target_link_libraries(regatta_matrix PRIVATE regatta_native_${runtime})
    endif()
  endif()
endforeach()
configure_file(matrix/bundled.cpp.in bundled.cpp @ONLY)
# A new unit in matrix/ configures the build again.
file(GLOB units CONFIGURE_DEPENDS matrix/*.cpp)

add_executable(regatta program/main.cpp)
# The matrix comes first, so that the linker keeps its copies of the templates that both use.
target_link_libraries(regatta PRIVATE regatta::matrix regatta::harness)
if(TARGET regatta::loft)
  target_link_libraries(regatta PRIVATE regatta::loft)
  target_compile_definitions(regatta PRIVATE REGATTA_HAS_LOFT)
endif()

# The build tree gets the layout of an install prefix.
set(share ${PROJECT_BINARY_DIR}/share/regatta)
file(MAKE_DIRECTORY ${share}/python)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/experiments ${share}/experiments SYMBOLIC)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/peers ${share}/peers SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scripts/regatta_report ${share}/python/regatta_report
     SYMBOLIC)

add_subdirectory(peers)
add_subdirectory(extra)
