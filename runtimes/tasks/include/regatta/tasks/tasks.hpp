// The whole native API of `tasks`.
#pragma once

#include <regatta/tasks/activity.hpp>
#include <regatta/tasks/context.hpp>
#include <regatta/tasks/emitter.hpp>
#include <regatta/tasks/scheduler.hpp>
#include <regatta/tasks/shared.hpp>
#include <regatta/tasks/spawn.hpp>
#include <regatta/tasks/tcp.hpp>
#include <regatta/tasks/timer.hpp>
