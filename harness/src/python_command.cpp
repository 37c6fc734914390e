#include <cstdlib>

#include "commands.hpp"
#include "errors.hpp"
#include "process.hpp"

namespace regatta::harness::detail {
namespace {

// The first python3 in PATH is often a private build that does not see the system's packages.
std::string find_python() {
  const char* const named = std::getenv("REGATTA_PYTHON");
  if (named != nullptr && *named != '\0') return named;
  const std::string probe =
      "from importlib.util import find_spec\n"
      "raise SystemExit(not all(map(find_spec, ('jinja2', 'matplotlib', 'numpy', 'scipy'))))";
  std::vector<fs::path> candidates = find_programs("python3");
  candidates.emplace_back("/usr/bin/python3");
  const stop_signals stop;
  for (const fs::path& python : candidates) {
    if (run_process({python, {python, "-c", probe}, 60}, stop).succeeded()) return python;
  }
  throw refusal(
      "found no Python with jinja2, matplotlib, numpy and scipy; install python3-jinja2, "
      "python3-matplotlib and python3-scipy, or name an interpreter in REGATTA_PYTHON");
}

}  // namespace

void python_command(const std::vector<std::string>& arguments, const installation& home) {
  if (!fs::is_directory(home.python() / "regatta_report")) {
    throw refusal(home.python().string(), "the package regatta_report is missing");
  }
  const std::string python = find_python();
  const char* const inherited = std::getenv("PYTHONPATH");
  std::string path = home.python();
  if (inherited != nullptr && *inherited != '\0') path += ':' + std::string(inherited);
  setenv("PYTHONPATH", path.c_str(), 1);
  setenv("PYTHONSAFEPATH", "1", 1);  // a user's csv.py in the working directory is not ours
  setenv("REGATTA_BIN", fs::read_symlink(own_executable).c_str(), 1);
  std::vector<std::string> argv{python, "-B", "-m", "regatta_report"};
  argv.insert(argv.end(), arguments.begin(), arguments.end());
  stop_signals::restore();
  exec_program(python, argv);
  throw_errno("cannot start the Python interpreter " + python);
}

}  // namespace regatta::harness::detail
