// What a peer is told on its command line, and what it answers on its standard output.
#pragma once

#include <string>
#include <vector>

#include <regatta/workloads/sample.hpp>

#include "sample_outcome.hpp"

namespace regatta::harness::detail {

std::vector<std::string> peer_arguments(const workloads::description& workload,
                                        const workloads::sample_request& request);

// Reads the last line that has `answer=` or `fault=`. A reply that breaks the protocol is
// `crashed`.
sample_outcome judge_peer(const std::string& output, const std::string& expected, bool real_answer);

}  // namespace regatta::harness::detail
