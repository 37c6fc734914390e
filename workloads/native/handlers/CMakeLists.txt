regatta_add_library(native_handlers src/coordination.cpp src/cowichan.cpp src/row_store.cpp
                    src/variants.cpp)
target_link_libraries(regatta_native_handlers PUBLIC regatta::workloads regatta::handlers)
