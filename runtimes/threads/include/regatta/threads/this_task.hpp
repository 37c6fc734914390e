// What a running task can ask of its pool. Outside a pool each function throws std::logic_error.
#pragma once

#include <stdexcept>

#include <regatta/core/io_operation.hpp>

namespace regatta::threads {

// Thrown by a wait for a guard, a timer or a socket, once the run is cancelled.
class run_cancelled : public std::runtime_error {
 public:
  run_cancelled() : std::runtime_error("the run was cancelled") {}
};

namespace this_task {

// For a task that runs long: if the queue has stood still, its oldest task gets a thread.
void make_way();
// `make_way`, and then gives the core to any thread that wants it.
void yield();

// Blocks this thread until the timer or socket operation has its result.
void await(io_operation& operation);
void sleep_until(clock::time_point deadline);

// From now to the end of the run, waits throw `run_cancelled`. Tasks that do not wait go on.
void cancel_run();

}  // namespace this_task
}  // namespace regatta::threads
