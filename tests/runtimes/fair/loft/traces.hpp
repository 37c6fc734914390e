#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <fstream>
#include <sstream>
#include <string>

#include <regatta/loft/run.hpp>

namespace regatta::loft {

// What the program prints, and then its error if it has one.
inline std::string trace_on(engine kind, const std::string& source, std::uint64_t instants) {
  std::ostringstream trace;
  try {
    run(source, kind, instants, trace);
  } catch (const program_error& error) {
    trace << error.line << ':' << error.column << ": " << error.what();
  }
  return trace.str();
}

// The trace of the reference. The test fails, and shows the program, if another engine differs.
inline std::string trace_of(const std::string& source, std::uint64_t instants = 40) {
  std::string reference = trace_on(engine::rewrite, source, instants);
  EXPECT_EQ(trace_on(engine::replace, source, instants), reference) << "replace, on\n" << source;
  EXPECT_EQ(trace_on(engine::optim, source, instants), reference) << "optim, on\n" << source;
  return reference;
}

inline std::string in_main(const std::string& body) {
  return "module main()\n" + body + "\nend module\n";
}

inline std::string contents_of(const std::string& path) {
  std::ostringstream all;
  all << std::ifstream(path, std::ios::binary).rdbuf();
  return all.str();
}

}  // namespace regatta::loft
