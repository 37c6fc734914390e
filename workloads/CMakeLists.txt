file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
regatta_add_library(workloads ${sources})

# native/RUNTIME defines regatta_native_RUNTIME: the variants that use that runtime's own API.
regatta_add_per_runtime(native)
