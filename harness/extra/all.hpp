// The workloads of regatta-extra.
#pragma once

#include <regatta/workloads/registry.hpp>

#include "counts/empty_runs.hpp"
#include "counts/loops.hpp"
#include "counts/parked_consumers.hpp"
#include "held_out/barriers.hpp"
#include "held_out/fan_in.hpp"
#include "held_out/pairs.hpp"
#include "held_out/partitions.hpp"
#include "held_out/phases.hpp"
#include "held_out/short_loops.hpp"
#include "held_out/table.hpp"
#include "held_out/tally.hpp"
#include "held_out/tree.hpp"
#include "held_out/work_queue.hpp"

namespace regatta::extra {

template <activity_runtime R>
void add_all(workloads::registry& known) {
  known.add<R, partitions, table, work_queue, fan_in, barriers, pairs, tally, phases>();
  known.add<R, short_loops, tree>();
  known.add<R, wide_loops, narrow_loops, empty_runs, parked_consumers>();
}

}  // namespace regatta::extra
