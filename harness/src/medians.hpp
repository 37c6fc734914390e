// The table that ends a run.
#pragma once

#include <optional>
#include <string>

#include "plan.hpp"
#include "result_directory.hpp"

namespace regatta::harness::detail {

std::string medians_table(const plan& planned, const result_directory& results);

// The greatest k for which the k-th smallest and k-th largest of `count` samples enclose the true
// median with a probability of at least 95%. Fewer than six samples have none.
std::optional<std::size_t> interval_rank(std::size_t count);

}  // namespace regatta::harness::detail
