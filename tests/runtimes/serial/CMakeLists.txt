regatta_add_test(serial SOURCES conformance_test.cpp LIBRARIES regatta::serial)
