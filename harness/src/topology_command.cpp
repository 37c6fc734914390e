#include <fmt/core.h>

#include <regatta/core/placement.hpp>

#include "commands.hpp"
#include "errors.hpp"
#include "plan.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

// "3,0-1 | 4-7": the victims in their order, with a bar wherever the distance grows.
std::string victims_text(const placement& where, std::size_t thief) {
  const std::vector<std::size_t> victims = regatta::detail::victims_of(where, thief);
  const auto as_near_as_previous = [&](std::size_t i) {
    return where.distances[thief][victims[i]] == where.distances[thief][victims[i - 1]];
  };
  std::string text;
  for (std::size_t first = 0, end = 0; first < victims.size(); first = end) {
    for (++end; end < victims.size(); ++end) {
      if (victims[end] != victims[end - 1] + 1 || !as_near_as_previous(end)) break;
    }
    if (first > 0) text += as_near_as_previous(first) ? "," : " | ";
    text += std::to_string(victims[first]);
    if (end - first > 1) text += fmt::format("-{}", victims[end - 1]);
  }
  return text;
}

std::string victims_table(const topology& machine, int cores, spread how) {
  const std::vector<int> cpus = machine.seat(cores, how).workers;
  const placement where{cpus, machine.distances(cpus).between(cpus)};
  std::vector<std::vector<std::string>> rows{{"worker", "CPU", "victims, nearest first"}};
  for (std::size_t i = 0; i < cpus.size(); ++i) {
    rows.push_back({std::to_string(i), std::to_string(cpus[i]), victims_text(where, i)});
  }
  return fmt::format("\n{}, {}\n{}", counted(cores, "core"),
                     how == spread::compact ? "compact" : "scatter", aligned(rows));
}

}  // namespace

int topology_command(const std::vector<node>& flags, bool victims) {
  experiment asked;
  asked.cores = {{"all", "--cores"}};
  apply_flags(asked, flags);
  const topology machine;
  const std::vector<int> counts = core_counts(asked.cores, machine, asked.oversubscribe);

  std::vector<std::vector<std::string>> objects;
  for (const auto& [type, count] : machine.census()) {
    objects.push_back({type, std::to_string(count)});
  }
  std::vector<std::vector<std::string>> seats{{"cores", "compact", "scatter"}};
  for (const int cores : counts) {
    seats.push_back({std::to_string(cores),
                     cpu_ranges(machine.seat(cores, spread::compact).workers),
                     cpu_ranges(machine.seat(cores, spread::scatter).workers)});
  }
  print(fmt::format("{}\n{} may use {} ({})\n\n{}", aligned(objects),
                    machine.is_this_machine() ? "This process" : "A process on that machine",
                    counted(machine.usable_cores(), "core"), machine.limits(), aligned(seats)));
  if (victims && !counts.empty()) {
    for (const spread how : {spread::compact, spread::scatter}) {
      print(victims_table(machine, counts.back(), how));
    }
  }
  return exit_fine;
}

}  // namespace regatta::harness::detail
