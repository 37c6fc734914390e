find_package(CLI11 REQUIRED)
find_package(pegtl REQUIRED)

regatta_add_library(loft
  src/builder.cpp src/grammar.cpp src/machine.cpp src/main.cpp src/native.cpp src/rewrite.cpp
  src/source.cpp)
target_link_libraries(regatta_loft PRIVATE
  regatta::fair $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:taocpp::pegtl>)
set_target_properties(regatta_loft PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Reading the command line needs no speed, and optimising CLI11 would double the build time.
set_source_files_properties(src/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
target_compile_options(regatta_loft PRIVATE -O1)
