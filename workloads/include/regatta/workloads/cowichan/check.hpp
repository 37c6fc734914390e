// Checks the whole output of Cowichan's stages against the plain reference.
#pragma once

#include <regatta/workloads/cowichan/data.hpp>
#include <regatta/workloads/workload.hpp>

namespace regatta::workloads::cowichan {

// Throws parameter_error if the mask has fewer cells than `winnow` must pick. It is quick.
void require_enough_cells(const shape& size);

// Streams the reference. The evidence is a fingerprint for each of the first four stages, and
// then the bits of each entry of the product.
expectation expect(stage_range timed, const shape& size);

// The answer is that of the last stage; the fault, that of the first wrong one.
verdict check(stage_range timed, const data& made, const expectation& expected);

}  // namespace regatta::workloads::cowichan
