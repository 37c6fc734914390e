#include <regatta/loft/main.hpp>

#include <cerrno>
#include <charconv>
#include <cstdio>
#include <iostream>
#include <memory>
#include <new>
#include <string>
#include <system_error>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <regatta/loft/run.hpp>

namespace regatta::loft {
namespace {

constexpr int bad_input = 2;

// Reads one byte more than a program may have, so that an endless file is refused too.
std::string read_file(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"),
                                                             &std::fclose);
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot open");
  std::string bytes(max_file_bytes + 1, '\0');
  bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (std::ferror(file.get()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot read");
  }
  return bytes;
}

// CLI11 would read 010 as octal, and let too large a number pass as the largest.
std::uint64_t instants_in(const std::string& text) {
  std::uint64_t count = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, count);
  if (error != std::errc() || stop != end) {
    throw CLI::ValidationError("--instants " + text, "expected a whole number, 0 or more");
  }
  return count;
}

engine engine_named(const std::string& name) {
  if (name == "rewrite") return engine::rewrite;
  if (name == "replace") return engine::replace;
  if (name == "optim") return engine::optim;
  throw CLI::ValidationError("--engine " + name, "expected rewrite, replace or optim");
}

int run_file(const std::string& path, engine kind, std::uint64_t instants) {
  std::string complaint;
  try {
    run(read_file(path), kind, instants, std::cout);
  } catch (const program_error& error) {
    complaint =
        std::to_string(error.line) + ':' + std::to_string(error.column) + ": " + error.what();
  } catch (const std::system_error& error) {
    complaint = std::string(" ") + error.what();
  } catch (const std::bad_alloc&) {
    complaint = " the program has run out of memory";
  }
  if (!std::cout.flush() && complaint.empty()) complaint = " cannot write to standard output";
  if (complaint.empty()) return 0;
  std::cerr << path << ':' << complaint << '\n';
  return bad_input;
}

}  // namespace

int main(int argc, char** argv) {
  std::string path;
  std::string kind = "optim";
  std::string instants = "1000";
  CLI::App command("Runs a program of fair threads in LOFT's text form.", "regatta loft");
  command.add_option("FILE", path, "The program")->required();
  command.add_option("--engine", kind, "rewrite, replace or optim; all give the same trace")
      ->capture_default_str();
  command.add_option("--instants", instants, "Stop after so many instants")
      ->type_name("N")
      ->capture_default_str();
  try {
    command.parse(argc, argv);
    return run_file(path, engine_named(kind), instants_in(instants));
  } catch (const CLI::ParseError& error) {
    return command.exit(error) == 0 ? 0 : bad_input;
  }
}

}  // namespace regatta::loft
