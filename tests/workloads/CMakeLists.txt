if(NOT TARGET regatta::serial)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cpp cowichan/*.cpp)
regatta_add_test(workloads SOURCES ${sources} LIBRARIES regatta::workloads regatta::serial)
target_compile_definitions(workloads_test PRIVATE
  REGATTA_ANSWERS="${PROJECT_SOURCE_DIR}/../shared/vectors/answers.csv")
target_include_directories(workloads_test PRIVATE ${PROJECT_SOURCE_DIR}/workloads/src)
# It builds the kernels for 64-byte vectors without AVX-512, which g++ remarks upon.
target_compile_options(workloads_test PRIVATE -Wno-psabi)
