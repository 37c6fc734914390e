#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <regatta/core/metric.hpp>

namespace regatta::harness::detail {

// How one sample went.
struct sample_outcome {
  std::string status;  // ok, wrong, crashed, timeout or unsupported
  std::string message = {};
  std::string answer = {};
  double wall_s = 0;
  double cpu_s = 0;
  std::optional<std::int64_t> peak_rss_kib = {};
  std::vector<metric> metrics = {};

  bool ok() const { return status == "ok"; }
  bool failed() const { return !ok() && status != "unsupported"; }
};

}  // namespace regatta::harness::detail
