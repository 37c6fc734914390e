# One set of flags for every runtime, workload and baseline.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_options(-Wall -Wextra)
if(REGATTA_WERROR)
  add_compile_options(-Werror)
endif()

if(REGATTA_SANITIZE)
  add_compile_options(-fsanitize=${REGATTA_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=${REGATTA_SANITIZE})
else()
  # Keeps a hot function's speed independent of the code that the linker puts before it.
  add_compile_options(-falign-functions=64)
  # At its default, g++ stops inlining part-way through a unit that holds all the workloads, and a
  # workload's speed would depend on its neighbours.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=inline-unit-growth=400>)
endif()
