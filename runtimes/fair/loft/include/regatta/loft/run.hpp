// Runs a program in LOFT's text form.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <stdexcept>
#include <string>

namespace regatta::loft {

enum class engine : std::uint8_t { rewrite, replace, optim };

inline constexpr std::size_t max_file_bytes = std::size_t{4} << 20;
inline constexpr std::size_t max_nesting = 200;              // of blocks, parentheses and calls
inline constexpr std::uint64_t max_iterations = 10'000'000;  // of all loops in one instant
inline constexpr std::size_t max_threads = 2'000'000;        // that have not terminated

// A fault of the program, found when it is read or while it runs. Columns count characters.
class program_error : public std::runtime_error {
 public:
  program_error(std::size_t at_line, std::size_t at_column, const std::string& message)
      : std::runtime_error(message), line(at_line), column(at_column) {}

  std::size_t line;
  std::size_t column;
};

// Runs the contents of a file until every thread has terminated, or for so many instants, and
// writes what it prints to `trace`. Throws program_error.
void run(std::string file, engine kind, std::uint64_t instants, std::ostream& trace);

}  // namespace regatta::loft
