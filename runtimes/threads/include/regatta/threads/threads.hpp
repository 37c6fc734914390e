// The whole native API of `threads`.
#pragma once

#include <regatta/core/activity_runtime.hpp>
#include <regatta/threads/fork_join.hpp>
#include <regatta/threads/pool.hpp>
#include <regatta/threads/sync.hpp>
#include <regatta/threads/task.hpp>
#include <regatta/threads/this_task.hpp>
