#include <gtest/gtest.h>

#include <regatta/threads/backend.hpp>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(threads, regatta::threads::backend)
REGATTA_CONFORMANCE(
    threads_unoptimised, regatta::threads::backend,
    {{"already_held", "off"}, {"narrowing", "off"}, {"read_only", "off"}, {"single_task", "off"}})
