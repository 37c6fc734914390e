#include <regatta/tasks/backend.hpp>

#include "conformance/suite.hpp"

REGATTA_CONFORMANCE(tasks, regatta::tasks::backend)
REGATTA_CONFORMANCE(tasks_atomic, regatta::tasks::backend, {{"fence", "atomic"}})
REGATTA_CONFORMANCE(tasks_no_shortcut, regatta::tasks::backend, {{"shortcut", "off"}})
