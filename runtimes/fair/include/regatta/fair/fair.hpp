// Fair threads: the whole native API.
#pragma once

#include <regatta/fair/cluster.hpp>
#include <regatta/fair/context.hpp>
#include <regatta/fair/event.hpp>
#include <regatta/fair/forks.hpp>
#include <regatta/fair/scheduler.hpp>
#include <regatta/fair/thread.hpp>
