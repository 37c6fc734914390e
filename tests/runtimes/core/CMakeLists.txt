file(GLOB sources CONFIGURE_DEPENDS *.cpp)
regatta_add_test(core SOURCES ${sources} LIBRARIES regatta::core ONE_CORE)
