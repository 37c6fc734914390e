#include <fmt/core.h>

#include "commands.hpp"
#include "errors.hpp"
#include "plan.hpp"
#include "process.hpp"
#include "text.hpp"

namespace regatta::harness::detail {

int serve_command(const serve_arguments& given, const workloads::registry& known) {
  const entrant who = select_runtime({lower(given.runtime), "--runtime"}, known);
  const workloads::server serve = known.find_server(who.name, lower(given.service));
  if (serve == nullptr) {
    std::vector<std::string> services;
    for (const auto& workload : known.workloads()) {
      if (known.find_server(who.name, workload.name) != nullptr) services.push_back(workload.name);
    }
    throw refusal(who.name, unknown_name("service", given.service, services));
  }
  const auto port = whole_number(given.port);
  if (!port || *port < 0 || *port > 65535) {
    throw refusal("--port " + given.port, "a port is a number from 0 to 65535");
  }
  const topology machine;
  const auto cores = given.cores == "max" ? machine.usable_cores() : whole_number(given.cores);
  if (!cores || *cores < 1 || *cores > machine.usable_cores()) {
    throw refusal("--cores " + given.cores,
                  fmt::format("give one count from 1 to {}, which this process may use ({})",
                              machine.usable_cores(), machine.limits()));
  }
  const std::vector<int> cpus = machine.seat(static_cast<int>(*cores), spread::compact).workers;
  if (!bind_process(cpus)) throw_errno("cannot bind to the CPUs " + cpu_ranges(cpus));
  serve({cpus, who.options, given.address, static_cast<std::uint16_t>(*port),
         machine.distances(cpus).between(cpus)});
  return exit_fine;
}

}  // namespace regatta::harness::detail
