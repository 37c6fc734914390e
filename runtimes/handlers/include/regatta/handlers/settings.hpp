#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/core/asymmetric_fence.hpp>
#include <regatta/core/reactor.hpp>

namespace regatta::handlers {

// The three optimisations of SCOOP/Qs.
struct optimisations {
  // Off: a client locks each handler for its whole block.
  bool queue_of_queues = true;
  // Off: every query makes a round trip to the handler, even if nothing has been logged.
  bool dynamic_coalescing = true;
  // Off: `query_each` syncs for every index, and not once for the loop.
  bool static_coalescing = true;
};

struct settings {
  optimisations opt = {};
  // The most forks that one worker may have offered to other workers or running on their handlers.
  std::size_t forks = 64;
  io_backend io = default_io_backend();
  fence ordering = default_fence();
  // Off: no query takes an idle or biased handler and runs at once, or is run by another party.
  // Each block enqueues a private queue, and its first query makes a round trip.
  bool shortcut = true;
};

// What a runtime has done since it was built.
struct statistics {
  std::uint64_t syncs = 0;         // round trips to a handler
  std::uint64_t syncs_elided = 0;  // queries that needed none
  std::uint64_t handoffs = 0;      // times that a handler gave its core straight to a client
  std::uint64_t steals = 0;        // times that an idle worker took over ready work
  std::uint64_t forks_real = 0;
  std::uint64_t forks_inline = 0;
  std::uint64_t steps = 0;           // completed blocks
  std::uint64_t steps_shortcut = 0;  // of those, the queries that made no round trip
};

}  // namespace regatta::handlers
