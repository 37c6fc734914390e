#include "medians.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "progress.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

struct cell_summary {
  std::vector<double> wall_s;  // in ascending order
  std::vector<double> busy_cores;
  std::vector<double> shortcut_shares;
  std::map<std::string, int> others;  // samples that are not ok, by status
  bool inline_forks = false;

  explicit cell_summary(const std::map<int, sample_outcome>& samples) {
    for (const auto& [repeat, got] : samples) {
      if (!got.ok()) {
        ++others[got.status];
        continue;
      }
      wall_s.push_back(got.wall_s);
      busy_cores.push_back(got.wall_s > 0 ? got.cpu_s / got.wall_s : 0);
      for (const metric& each : got.metrics) {
        inline_forks |= each.name == "real_fork_share" && each.value < 1;
        if (each.name == "shortcut_share") shortcut_shares.push_back(each.value);
      }
    }
    std::sort(wall_s.begin(), wall_s.end());
    std::sort(busy_cores.begin(), busy_cores.end());
    std::sort(shortcut_shares.begin(), shortcut_shares.end());
  }
};

double median_of(const std::vector<double>& sorted) {
  return (sorted[(sorted.size() - 1) / 2] + sorted[sorted.size() / 2]) / 2;
}

std::string spread_text(const std::vector<double>& sorted) {
  if (sorted.size() == 1) return "one sample";
  const auto rank = interval_rank(sorted.size());
  return fmt::format("{} {} to {}", rank ? "95% CI" : "range",
                     duration_text(sorted[rank.value_or(1) - 1]),
                     duration_text(sorted[sorted.size() - rank.value_or(1)]));
}

std::string remarks(const plan& planned, const cell& which, const cell_summary& summary) {
  std::vector<std::string> said;
  said.reserve(summary.others.size());
  for (const auto& [status, count] : summary.others) {
    said.push_back(status == "unsupported" ? status : fmt::format("{} {}", count, status));
  }
  if (summary.inline_forks) said.emplace_back("some forks ran inline");
  if (!summary.shortcut_shares.empty() && median_of(summary.shortcut_shares) > 0) {
    said.push_back(
        fmt::format("{:.3g}% of steps took a shortcut", 100 * median_of(summary.shortcut_shares)));
  }
  const seating& seats = planned.seats.at(which.cores);
  if (std::ssize(distinct(seats.workers)) < which.cores) said.emplace_back("oversubscribed");
  if (planned.problems[which.problem].workload->networked && seats.generator_shares) {
    said.emplace_back("generator shares cores");
  }
  return join(said, ", ");
}

}  // namespace

// The number of samples below the true median is binomial, whatever their distribution.
std::optional<std::size_t> interval_rank(std::size_t count) {
  const auto n = static_cast<double>(count);
  double tail = 0;
  std::size_t rank = 0;
  for (;; ++rank) {
    const auto k = static_cast<double>(rank);
    tail += std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1) -
                     n * std::log(2.0));
    if (tail > 0.025) break;
  }
  return rank > 0 ? std::optional(rank) : std::nullopt;
}

std::string medians_table(const plan& planned, const result_directory& results) {
  std::vector<cell_summary> summaries;
  // The median at the least core count, by problem and runtime.
  std::map<std::pair<std::size_t, std::string>, double> baselines;
  for (const cell& each : planned.cells) {
    const auto& times = summaries.emplace_back(results.samples(planned.key(each))).wall_s;
    const std::string& runtime = planned.entrants[each.entrant].label;
    if (!times.empty() && (each.cores == 1 || runtime == "serial")) {
      baselines.try_emplace({each.problem, runtime}, median_of(times));
    }
  }
  std::vector<std::vector<std::string>> rows{
      {"  runtime", "cores", "median", "spread", "vs serial", "vs 1 core", "busy cores", ""}};
  for (std::size_t i = 0; i < planned.cells.size(); ++i) {
    const cell& each = planned.cells[i];
    const cell_summary& summary = summaries[i];
    const std::string& runtime = planned.entrants[each.entrant].label;
    if (i == 0 || each.problem != planned.cells[i - 1].problem) {
      rows.push_back({planned.problems[each.problem].title()});
    }
    auto& row = rows.emplace_back();
    row = {"  " + runtime, std::to_string(each.cores)};
    if (!summary.wall_s.empty()) {
      const double median = median_of(summary.wall_s);
      row.push_back(fmt::format("{:>7}", duration_text(median)));
      row.push_back(spread_text(summary.wall_s));
      for (const std::string& against : {std::string("serial"), runtime}) {
        const auto base = baselines.find({each.problem, against});
        row.push_back(base == baselines.end() ? "-"
                                              : fmt::format("{:.3g}x", base->second / median));
      }
      row.push_back(fmt::format("{:.2f}", median_of(summary.busy_cores)));
    }
    row.resize(rows.front().size() - 1, "-");
    row.push_back(remarks(planned, each, summary));
  }
  return aligned(rows);
}

}  // namespace regatta::harness::detail
