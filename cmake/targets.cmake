# regatta_add_library(NAME SOURCES...) defines regatta::NAME from ./include and the sources.
function(regatta_add_library name)
  if(ARGN)
    add_library(regatta_${name} STATIC ${ARGN})
    set(scope PUBLIC)
  else()
    add_library(regatta_${name} INTERFACE)
    set(scope INTERFACE)
  endif()
  add_library(regatta::${name} ALIAS regatta_${name})
  set_target_properties(regatta_${name} PROPERTIES EXPORT_NAME ${name})
  set_property(GLOBAL APPEND PROPERTY regatta_libraries ${name})
  target_compile_features(regatta_${name} ${scope} cxx_std_20)
  target_include_directories(regatta_${name} ${scope}
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  if(NOT name STREQUAL core)
    target_link_libraries(regatta_${name} ${scope} regatta::core)
  endif()
endfunction()

# Adds PARENT/RUNTIME for each selected runtime that has such a folder.
function(regatta_add_per_runtime parent)
  foreach(runtime IN LISTS REGATTA_RUNTIMES)
    if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${parent}/${runtime}/CMakeLists.txt)
      add_subdirectory(${parent}/${runtime})
    endif()
  endforeach()
endfunction()
