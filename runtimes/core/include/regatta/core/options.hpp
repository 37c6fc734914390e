#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace regatta {

// One option of a runtime: one of `choices`, or if there are none an integer from `min` to `max`.
struct option_spec {
  std::string name;
  std::string fallback;  // the default on this machine
  std::string help;
  std::vector<std::string> choices = {};
  std::int64_t min = 0;
  std::int64_t max = 0;
};

using option_values = std::map<std::string, std::string, std::less<>>;

// Gives every option of `specs` a value in canonical form, from `given` or else its default.
// Throws std::invalid_argument for an unknown key or a bad value, and says what is allowed.
option_values resolve_options(const std::vector<option_spec>& specs, const option_values& given);

}  // namespace regatta
