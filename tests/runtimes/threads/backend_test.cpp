#include <gtest/gtest.h>

#include <regatta/threads/backend.hpp>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(threads, regatta::threads::backend)
