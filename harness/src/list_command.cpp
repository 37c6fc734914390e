#include <fmt/core.h>

#include "commands.hpp"
#include "errors.hpp"
#include "plan.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

using listing = std::vector<std::vector<std::string>>;

std::string runtime_listing(const workloads::registry& known) {
  listing rows{{"Runtimes"}};
  for (const auto& runtime : known.runtimes()) {
    const std::string tiers =
        runtime.tiers < 3 ? fmt::format(" (up to tier {})", runtime.tiers) : "";
    rows.push_back({"  " + runtime.name, runtime.summary + tiers});
    for (const option_spec& option : runtime.options) {
      const std::string range = option.choices.empty()
                                    ? fmt::format("{} to {}", option.min, option.max)
                                    : join(option.choices, "|");
      rows.push_back({fmt::format("    {}={}", option.name, option.fallback),
                      fmt::format("{} [{}]", option.help, range)});
    }
  }
  return aligned(rows);
}

std::string peer_listing(const installation& home) {
  listing rows{{"Peers"}};
  for (const peer& each : bundled_peers(home)) {
    const std::string missing = missing_from(each, home);
    rows.push_back({"  " + each.name,
                    trim(fmt::format("{} [{}]{}", each.description, join(each.workloads, ", "),
                                     missing.empty() ? "" : "; " + missing))});
  }
  return aligned(rows);
}

std::string workload_listing(const workloads::registry& known) {
  listing common{{"Workloads"}};
  listing native{{"\nNative variants"}};
  for (const auto& workload : known.workloads()) {
    listing& rows = native_runtime(workload).empty() ? common : native;
    rows.push_back({"  " + workload.name, workload.summary});
    for (const auto& each : workload.params) {
      rows.push_back({fmt::format("    {}={}", each.name, each.fallback),
                      fmt::format("{} [{} to {}]", each.help, each.min, each.max)});
    }
  }
  return aligned(common) + (native.size() > 1 ? aligned(native) : "");
}

std::string experiment_listing(const installation& home) {
  listing rows{{"Experiments"}};
  for (const fs::path& file : toml_files(home.experiments())) {
    rows.push_back(
        {"  " + file.stem().string(), one_line(load_experiment(file, home).description)});
  }
  return aligned(rows);
}

}  // namespace

int list_command(const std::string& topic, const workloads::registry& known,
                 const installation& home) {
  const auto wanted = [&](const char* name) { return topic.empty() || lower(topic) == name; };
  std::vector<std::string> sections;
  if (wanted("runtimes")) sections.push_back(runtime_listing(known));
  if (wanted("runtimes") || wanted("peers")) sections.push_back(peer_listing(home));
  if (wanted("workloads")) sections.push_back(workload_listing(known));
  if (wanted("experiments")) sections.push_back(experiment_listing(home));
  if (sections.empty()) {
    throw refusal(unknown_name("topic", topic, {"runtimes", "peers", "workloads", "experiments"}));
  }
  print(join(sections, "\n"));
  return exit_fine;
}

}  // namespace regatta::harness::detail
