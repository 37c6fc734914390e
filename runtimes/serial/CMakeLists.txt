regatta_add_library(serial src/loop.cpp)
