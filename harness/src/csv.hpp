// One record to a line: no field that the harness writes holds a line break.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace regatta::harness::detail {

// With its line end. Text that a spreadsheet would take for a formula gets a leading apostrophe.
std::string csv_line(const std::vector<std::string>& fields);

// The reverse; empty if the line is malformed.
std::optional<std::vector<std::string>> csv_fields(std::string_view line);

}  // namespace regatta::harness::detail
