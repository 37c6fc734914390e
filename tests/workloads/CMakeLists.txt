if(NOT TARGET regatta::serial)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
regatta_add_test(workloads SOURCES ${sources} LIBRARIES regatta::workloads regatta::serial)
target_compile_definitions(workloads_test PRIVATE
  REGATTA_ANSWERS="${PROJECT_SOURCE_DIR}/../shared/vectors/answers.csv")
