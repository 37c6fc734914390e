#include <poll.h>

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "build_facts.hpp"
#include "commands.hpp"
#include "errors.hpp"
#include "manifest.hpp"
#include "medians.hpp"
#include "progress.hpp"
#include "result_directory.hpp"
#include "sampler.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

// With --resume, what the user leaves unsaid comes from the run that is resumed: its seed, or if
// there is no selection at all, its whole experiment.
experiment asked_for(const run_arguments& given, const installation& home) {
  experiment asked;
  if (!given.experiment.empty()) asked = load_experiment(given.experiment, home);
  apply_flags(asked, given.flags);
  const fs::path manifest = fs::path(given.out) / "manifest.json";
  if (!given.resume || given.out.empty()) return asked;
  const bool unsaid = given.experiment.empty() && given.flags.empty();
  if (fs::exists(manifest)) {
    experiment earlier = load_experiment(manifest, home);
    if (unsaid) return earlier;
    if (!asked.seed) asked.seed = earlier.seed;
  } else if (unsaid) {
    throw refusal(given.out, "there is no run to resume here");
  }
  return asked;
}

std::string extent(const plan& planned) {
  const int repeat = planned.asked.repeat;
  return fmt::format("{} x {} = {}, seed {}", counted(planned.cells.size(), "cell"),
                     counted(repeat, "repeat"), counted(planned.cells.size() * repeat, "sample"),
                     planned.seed);
}

void print_plan(const plan& planned) {
  std::vector<std::vector<std::string>> rows{{"workload", "params", "runtime", "cores", "cpus"}};
  for (const cell& each : planned.cells) {
    const cell_key key = planned.key(each);
    rows.push_back({key.workload, key.params, key.runtime, std::to_string(key.cores),
                    cpu_ranges(planned.seats.at(each.cores).workers)});
  }
  print(aligned(rows) + extent(planned) + '\n');
}

// The next line of standard input, or nothing at its end. A stop signal ends the wait.
std::optional<std::string> next_request(const stop_signals& stop) {
  std::string line;
  for (;;) {
    std::array<pollfd, 2> watched{{{STDIN_FILENO, POLLIN, 0}, {stop.fd(), POLLIN, 0}}};
    if (::poll(watched.data(), watched.size(), -1) < 0) continue;
    stop.check();
    char next = 0;
    if (::read(STDIN_FILENO, &next, 1) <= 0) break;
    if (next == '\n') return line;
    line += next;
  }
  return line.empty() ? std::nullopt : std::optional(line);
}

class race {
 public:
  race(const plan& planned, sampler& samples, result_directory& results)
      : plan_(planned), sampler_(samples), results_(results) {}

  // Each round takes one sample of every cell, so that drift reaches all cells alike.
  void run_rounds() {
    progress shown(missing());
    for (int round = 1; round <= plan_.asked.repeat; ++round) {
      for (const std::size_t index : plan_.order(round)) {
        if (taken(index).contains(round)) continue;
        const std::string title = plan_.key(plan_.cells[index]).title();
        shown.starting(title);
        shown.finished(index, title, record(index, round));
      }
    }
  }

  void run_on_demand(const stop_signals& stop) {
    print("ready\n");
    while (const auto line = next_request(stop)) {
      if (trim(*line).empty()) continue;
      const auto index = whole_number(trim(*line));
      if (!index || *index < 0 || *index >= std::ssize(plan_.cells)) {
        throw refusal("--on-demand", fmt::format("\"{}\" is not the index of one of the {}", *line,
                                                 counted(plan_.cells.size(), "cell")));
      }
      const int repeat = taken(*index).empty() ? 1 : taken(*index).rbegin()->first + 1;
      print(fmt::format("done {} {}\n", *index, record(*index, repeat).status));
    }
  }

  // How many of its repeats each cell lacks.
  std::vector<int> missing() const {
    std::vector<int> counts(plan_.cells.size(), plan_.asked.repeat);
    for (std::size_t i = 0; i < counts.size(); ++i) {
      for (const auto& [repeat, got] : taken(i)) {
        if (repeat >= 1 && repeat <= plan_.asked.repeat) --counts[i];
      }
    }
    return counts;
  }

  std::size_t failures() const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < plan_.cells.size(); ++i) {
      for (const auto& [repeat, got] : taken(i)) count += got.failed() ? 1 : 0;
    }
    return count;
  }

 private:
  const std::map<int, sample_outcome>& taken(std::size_t index) const {
    return results_.samples(plan_.key(plan_.cells[index]));
  }

  sample_outcome record(std::size_t index, int repeat) {
    const cell& which = plan_.cells[index];
    std::vector<std::string> options;
    for (const auto& [key, value] : plan_.entrants[which.entrant].options) {
      options.push_back(fmt::format("{}={}", key, value));
    }
    const std::string cpus = join(distinct(plan_.seats.at(which.cores).workers), " ");
    sample_row row{plan_.key(which), repeat, join(options, ";"), cpus, host_, utc_now(), {}};
    row.outcome = sampler_.take(which);
    results_.append(row);
    return row.outcome;
  }

  const plan& plan_;
  sampler& sampler_;
  result_directory& results_;
  std::string host_ = host_name();
};

void warn_about_build(const std::string& build_type) {
  const std::string type = lower(build_type);
  const bool optimised = type == "release" || type == "relwithdebinfo";
  if (!optimised || std::string_view(this_build.flags).find("-fsanitize") != std::string::npos) {
    note("warning: this is a debug or sanitizer build; its times say little about a release");
  }
}

// Even one core is too many under a quota of less than one CPU.
void warn_about_quota(const plan& planned, const topology& machine) {
  const auto throttled = [&](const cell& each) {
    const std::size_t cpus = distinct(planned.seats.at(each.cores).workers).size();
    return static_cast<double>(cpus) > *machine.quota();
  };
  if (machine.quota() && std::ranges::any_of(planned.cells, throttled)) {
    note(fmt::format("warning: the cgroup quota of {:g} CPUs will throttle some samples",
                     *machine.quota()));
  }
}

int execute(const run_arguments& given, const plan& planned, const topology& machine,
            const workloads::registry& known, const installation& home) {
  const stop_signals stop;
  const std::string manifest = manifest_text(planned, machine, given.build_type);
  result_directory results(given.out);
  const bool resuming = results.holds_results();
  if (resuming) {
    if (!given.resume) {
      throw refusal(given.out, "already holds results; pass --resume, or choose another --out");
    }
    check_resumable(results.manifest(), manifest);
    results.resume();
  }

  warn_about_build(given.build_type);
  warn_about_quota(planned, machine);
  sampler samples(planned, known, home, stop);
  race run(planned, samples, results);
  if (!given.on_demand) note(extent(planned) + "; computing the reference answers");
  const std::vector<int> missing = run.missing();
  for (std::size_t i = 0; i < missing.size(); ++i) {
    if (missing[i] > 0 || given.on_demand) samples.prepare(planned.cells[i]);
  }
  if (!resuming) results.begin(manifest, machine.xml());

  try {
    given.on_demand ? run.run_on_demand(stop) : run.run_rounds();
    results.sync();
  } catch (...) {
    if (!given.on_demand) {
      note(fmt::format("stopped; the finished samples are in {}, and --resume takes the rest",
                       given.out));
    }
    throw;
  }
  if (!given.on_demand) print(medians_table(planned, results));
  const std::size_t failures = run.failures();
  if (failures == 0) return exit_fine;
  note(fmt::format("{} failed; see {}", counted(failures, "sample"),
                   (fs::path(given.out) / "samples.csv").string()));
  return exit_sample_failed;
}

}  // namespace

int run_command(const run_arguments& given, const workloads::registry& known,
                const installation& home) {
  const topology machine;
  const plan planned = make_plan(asked_for(given, home), known, machine, home);
  for (const std::string& each : planned.notes) note(each);
  if (given.dry_run) {
    print_plan(planned);
    return exit_fine;
  }
  if (given.out.empty()) throw refusal("--out DIR is required, unless --dry-run is given");
  if (!machine.is_this_machine()) {
    throw refusal(
        "HWLOC_SYNTHETIC or HWLOC_XMLFILE describes another machine; unset it, or pass --dry-run");
  }
  return execute(given, planned, machine, known, home);
}

}  // namespace regatta::harness::detail
