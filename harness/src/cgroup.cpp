#include "cgroup.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <limits>

#include "text.hpp"

namespace regatta::harness::detail {
namespace {

// "max" and -1 both mean that there is no limit.
void tighten(std::optional<double>& limit, const std::string& amount,
             const std::string& per = "1") {
  const auto numerator = finite_number(amount);
  const auto denominator = finite_number(per);
  if (!numerator || !denominator || *numerator <= 0 || *denominator <= 0) return;
  const double found = *numerator / *denominator;
  limit = std::min(limit.value_or(found), found);
}

}  // namespace

// A container may see its own group mounted at the top and yet be told the host's path to it. The
// deeper folders are then missing, and the top one holds its limits.
std::vector<fs::path> cgroup::folders(const std::string& controller) const {
  std::vector<fs::path> found;
  for (const std::string& line : split(kernel_text(root_ / "proc/self/cgroup"), '\n')) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() < 3) continue;
    const std::vector<std::string> names = split(fields[1], ',');
    const bool unified = fields[1].empty();
    if (!unified && std::find(names.begin(), names.end(), controller) == names.end()) continue;
    found.push_back(root_ / "sys/fs/cgroup" / (unified ? "" : controller));
    const fs::path group = join(std::vector<std::string>(fields.begin() + 2, fields.end()), ":");
    for (const fs::path& step : group.relative_path()) found.push_back(found.back() / step);
  }
  return found;
}

std::optional<double> cgroup::cpu_quota() const {
  std::optional<double> quota;
  for (const fs::path& folder : folders("cpu")) {
    const std::vector<std::string> unified = split(kernel_text(folder / "cpu.max"), ' ');
    tighten(quota, unified.front(), unified.back());
    tighten(quota, kernel_text(folder / "cpu.cfs_quota_us"),
            kernel_text(folder / "cpu.cfs_period_us"));
  }
  return quota;
}

std::optional<double> cgroup::memory_limit() const {
  std::optional<double> limit;
  for (const fs::path& folder : folders("memory")) {
    tighten(limit, kernel_text(folder / "memory.max"));
    tighten(limit, kernel_text(folder / "memory.limit_in_bytes"));
  }
  return limit;
}

double available_memory() {
  double bytes = cgroup().memory_limit().value_or(std::numeric_limits<double>::infinity());
  const std::string free_kib = split(kernel_field("/proc/meminfo", "MemAvailable"), ' ').front();
  if (const auto kib = finite_number(free_kib)) bytes = std::min(bytes, *kib * 1024);
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) {
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
  }
  return bytes;
}

}  // namespace regatta::harness::detail
