// manifest.json: what was run, by which binary, on which machine.
#pragma once

#include <string>

#include "document.hpp"
#include "plan.hpp"

namespace regatta::harness::detail {

std::string manifest_text(const plan& planned, const topology& machine,
                          const std::string& build_type);

// The manifest's experiment, with one more entry `shard` ("I/N") if it is of one.
node parse_manifest(const std::string& text, const std::string& file);

// Refuses unless the samples of the stored manifest may be continued under the current one.
void check_resumable(const fs::path& stored, const std::string& current);

std::string host_name();
// Such as 2026-01-31T12:00:00.123Z.
std::string utc_now();

}  // namespace regatta::harness::detail
