#include <fcntl.h>

#include <array>
#include <csignal>
#include <iostream>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <regatta/harness/main.hpp>

#include "build_facts.hpp"
#include "child.hpp"
#include "commands.hpp"
#include "errors.hpp"
#include "text.hpp"

namespace regatta::harness {
namespace detail {
namespace {

constexpr std::array<std::pair<const char*, const char*>, 4> python_commands{{
    {"report", "Draw the charts and tables of a result directory"},
    {"compare", "Judge two result directories cell by cell"},
    {"gate", "Race two binaries, and fail on a regression"},
    {"merge", "Join the shards of one experiment"},
}};

// Collects the flags that stand for keys of an experiment file. Its reader checks their values.
class experiment_flags {
 public:
  explicit experiment_flags(std::vector<node>& into) : into_(into) {}

  void add(CLI::App& app, const std::string& flag, const std::string& key, const std::string& value,
           const std::string& help) {
    const auto collect = [this, flag, key](const std::vector<std::string>& texts) {
      const bool list = key == "runtimes" || key == "workloads" || key == "cores";
      for (const std::string& text : list ? std::vector{join(texts, ",")} : texts) {
        into_.push_back({key, flag, text});
      }
    };
    app.add_option_function<std::vector<std::string>>(flag, collect, help)
        ->type_name(value)
        ->allow_extra_args(false);
  }

  void add_cores(CLI::App& app, const std::string& fallback) {
    add(app, "--cores", "cores", "LIST",
        "Core counts: 1,2 or 1-8, all, max or pow2 (default " + fallback + ")");
    app.add_flag_callback(
        "--oversubscribe",
        [this] {
          into_.push_back({"oversubscribe", "--oversubscribe", "true"});
        },
        "Allow more workers than there are cores");
  }

 private:
  std::vector<node>& into_;
};

CLI::App* add_run(CLI::App& app, run_arguments& given, experiment_flags& flags) {
  CLI::App& run = *app.add_subcommand("run", "Run an experiment into a result directory");
  run.add_option("experiment", given.experiment,
                 "A TOML file, a manifest.json or a bundled experiment; flags override it");
  flags.add(run, "--runtime", "runtimes", "LIST", "Runtimes and peers, each NAME[:KEY=VALUE]...");
  flags.add(run, "--workload", "workloads", "LIST", "Workloads (default: all but native variants)");
  flags.add_cores(run, "pow2");
  flags.add(run, "--set", "set", "KEY=LIST", "A parameter: n=30, a sweep n=30,32, or fib.n=30");
  flags.add(run, "--repeat", "repeat", "N", "Samples of each cell (default 10)");
  flags.add(run, "--warmup", "warmup", "N", "Untimed runs before each sample (default 1)");
  flags.add(run, "--timeout", "timeout", "SECONDS", "For a sample with its warm-up (default 300)");
  flags.add(run, "--seed", "seed", "N", "Seed of the order of samples (default: random)");
  flags.add(run, "--placement", "placement", "HOW", "compact (default) or scatter");
  flags.add(run, "--shard", "shard", "I/N", "Run only part I of N, counted from 1");
  run.add_flag("--dry-run", given.dry_run, "Check and print the plan, and run nothing");
  run.add_flag("--resume", given.resume, "Take the samples that --out still lacks");
  run.add_flag("--on-demand", given.on_demand, "Sample the cells whose indices come on stdin");
  run.add_option("--out", given.out, "The result directory")->type_name("DIR");
  return &run;
}

CLI::App* add_serve(CLI::App& app, serve_arguments& given) {
  CLI::App& serve = *app.add_subcommand("serve", "Run a network workload's server until stopped");
  serve.add_option("service", given.service, "echo or counter")->required();
  serve.add_option("--runtime", given.runtime, "NAME[:KEY=VALUE]...")->required();
  serve.add_option("--port", given.port, "0 lets the kernel pick one")->required();
  serve.add_option("--cores", given.cores, "One core count (default: max)");
  serve.add_option("--address", given.address, "Where to listen (default: 127.0.0.1)");
  return &serve;
}

int parse_and_run(int argc, char** argv, const workloads::registry& known, const program& self) {
  const installation home(self.prefix);
  const std::string first = argc > 1 ? argv[1] : "";
  CLI::App app("Races concurrency runtimes on equal terms.", "regatta");
  app.set_version_flag(
      "--version", std::string("regatta ") + this_build.version + " (" + this_build.commit + ")");
  app.require_subcommand(0, 1);

  std::string topic;
  CLI::App* list = app.add_subcommand("list", "Show names, options, parameters and defaults");
  list->add_option("topic", topic, "runtimes, peers, workloads or experiments");
  run_arguments run_given;
  run_given.build_type = self.build_type.empty() ? "None" : self.build_type;
  experiment_flags flags(run_given.flags);
  CLI::App* topology = app.add_subcommand("topology", "Show the CPUs that each core count gets");
  flags.add_cores(*topology, "all");
  bool victims = false;
  topology->add_flag("--victims", victims,
                     "For the largest count, show whom each worker steals from first");
  CLI::App* run = add_run(app, run_given, flags);
  serve_arguments serve_given;
  CLI::App* serve = add_serve(app, serve_given);
  for (const auto& [name, summary] : python_commands) {
    if (first == name) python_command({argv + 1, argv + argc}, home);
    app.add_subcommand(name, summary);
  }
  for (const subcommand& each : self.subcommands) {
    if (first == each.name) return each.main(argc - 1, argv + 1);
    app.add_subcommand(each.name, each.summary);
  }

  if (!first.empty() && !first.starts_with('-')) {
    std::vector<std::string> names;
    for (const CLI::App* each : app.get_subcommands(nullptr)) names.push_back(each->get_name());
    if (std::ranges::count(names, first) == 0) throw refusal(unknown_name("command", first, names));
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? exit_fine : exit_refused;
  }
  if (*list) return list_command(topic, known, home);
  if (*topology) return topology_command(run_given.flags, victims);
  if (*run) return run_command(run_given, known, home);
  if (*serve) return serve_command(serve_given, known);
  std::cerr << app.help();
  return exit_refused;
}

// Undoes two things that a parent may leave: a closed standard descriptor, whose number a result
// file would take, and an ignored SIGCHLD, which hides how children end.
void settle_inheritance() {
  for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; ++fd) {
    if (fcntl(fd, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
  std::signal(SIGCHLD, SIG_DFL);
}

}  // namespace
}  // namespace detail

int main(int argc, char** argv, const workloads::registry& known, const program& self) {
  if (argc > 1 && argv[1] == detail::child_flag) return detail::child_main(known);
  detail::settle_inheritance();
  try {
    return detail::parse_and_run(argc, argv, known, self);
  } catch (const detail::interrupted& stop) {
    return 128 + stop.signal;
  } catch (const std::exception& error) {
    detail::note(error.what());
    return detail::exit_refused;
  }
}

}  // namespace regatta::harness
