// What an experiment file, a manifest and the flags have in common: a tree of texts, each of which
// knows where the user wrote it. One reader then checks all three.
#pragma once

#include <string>
#include <vector>

#include "files.hpp"

namespace regatta::harness::detail {

struct node {
  enum class shape { scalar, list, table };

  std::string key;    // in the enclosing table
  std::string where;  // FILE:LINE or a flag
  std::string text = {};
  shape form = shape::scalar;
  std::vector<node> children = {};
};

// The file as UTF-8 without a byte-order mark, whether it was saved so or as UTF-16 or UTF-32.
std::string read_text_file(const fs::path& file);

node parse_toml(const std::string& text, const std::string& file);

}  // namespace regatta::harness::detail
