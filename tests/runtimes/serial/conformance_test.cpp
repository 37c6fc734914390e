#include <regatta/serial/backend.hpp>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(serial, regatta::serial::backend)
