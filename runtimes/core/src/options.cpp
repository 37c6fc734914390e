#include <regatta/core/options.hpp>

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace regatta {
namespace {

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text.empty() ? "none" : text;
}

std::string canonical(const option_spec& spec, const std::string& value) {
  const std::string what = "option " + spec.name + "=" + value + ": expected ";
  if (!spec.choices.empty()) {
    if (std::find(spec.choices.begin(), spec.choices.end(), value) == spec.choices.end()) {
      throw std::invalid_argument(what + "one of " + listed(spec.choices));
    }
    return value;
  }
  std::int64_t number = 0;
  const char* const end = value.data() + value.size();
  const auto [stop, error] = std::from_chars(value.data(), end, number);
  if (error != std::errc() || stop != end || number < spec.min || number > spec.max) {
    throw std::invalid_argument(what + "a whole number from " + std::to_string(spec.min) + " to " +
                                std::to_string(spec.max));
  }
  return std::to_string(number);
}

}  // namespace

option_values resolve_options(const std::vector<option_spec>& specs, const option_values& given) {
  option_values resolved;
  std::vector<std::string> names;
  for (const option_spec& spec : specs) {
    const auto found = given.find(spec.name);
    resolved[spec.name] = found == given.end() ? spec.fallback : canonical(spec, found->second);
    names.push_back(spec.name);
  }
  for (const auto& [key, value] : given) {
    if (!resolved.contains(key)) {
      throw std::invalid_argument("unknown option \"" + key + "\" (options: " + listed(names) +
                                  ")");
    }
  }
  return resolved;
}

}  // namespace regatta
