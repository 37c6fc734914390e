// Both ends of the exchange with a child, which is this program started again. The request is its
// standard input. The reply has a descriptor of its own, so a runtime may print what it likes.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <regatta/workloads/registry.hpp>

#include "distances.hpp"
#include "process.hpp"

namespace regatta::harness::detail {

// The first argument of a child.
constexpr std::string_view child_flag = "--child";

int child_main(const workloads::registry& known);

command reference_command(const std::string& workload, const workloads::parameters& params,
                          double timeout_s);
// The child fills in the request's distances, and never reads the topology itself.
command sample_command(const std::string& runtime, const std::string& workload,
                       const workloads::sample_request& request, const cpu_distances& distances,
                       double timeout_s);

// Empty unless the reply is whole. The first rethrows the reference's parameter_error.
std::optional<workloads::expectation> reference_in(std::string_view reply);
std::optional<workloads::sample> sample_in(std::string_view reply);

}  // namespace regatta::harness::detail
