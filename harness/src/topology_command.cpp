#include <fmt/core.h>

#include "commands.hpp"
#include "errors.hpp"
#include "plan.hpp"
#include "text.hpp"

namespace regatta::harness::detail {

int topology_command(const std::vector<node>& flags) {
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
  return exit_fine;
}

}  // namespace regatta::harness::detail
