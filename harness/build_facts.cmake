# Run at every build with -Dsource=CHECKOUT -Dfacts=FILE -Doutput=FILE. It touches the output only
# when the commit or one of the facts has changed.
include(${facts})
set(commit unknown)
if(EXISTS ${source}/.git)
  execute_process(COMMAND git describe --always --dirty --abbrev=12 --exclude=*
                  WORKING_DIRECTORY ${source} OUTPUT_VARIABLE described RESULT_VARIABLE failed
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT failed)
    set(commit ${described})
  endif()
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/src/build_facts.cpp.in ${output} @ONLY)
