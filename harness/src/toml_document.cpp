#include <fmt/core.h>
#include <toml++/toml.h>

#include "document.hpp"
#include "errors.hpp"

namespace regatta::harness::detail {
namespace {

node from_toml(const toml::node& value, std::string_view key, const std::string& file) {
  node result{std::string(key), fmt::format("{}:{}", file, value.source().begin.line)};
  if (const auto* table = value.as_table()) {
    result.form = node::shape::table;
    for (const auto& [name, item] : *table) result.children.push_back(from_toml(item, name, file));
  } else if (const auto* list = value.as_array()) {
    result.form = node::shape::list;
    for (const auto& item : *list) result.children.push_back(from_toml(item, key, file));
  } else if (const auto* text = value.as_string()) {
    result.text = text->get();
  } else if (const auto* whole = value.as_integer()) {
    result.text = std::to_string(whole->get());
  } else if (const auto* real = value.as_floating_point()) {
    result.text = fmt::format("{}", real->get());
  } else if (const auto* flag = value.as_boolean()) {
    result.text = flag->get() ? "true" : "false";
  } else {
    throw refusal(result.where, fmt::format("{} cannot be a date or a time", key));
  }
  return result;
}

}  // namespace

node parse_toml(const std::string& text, const std::string& file) {
  try {
    return from_toml(toml::parse(std::string_view(text), std::string_view(file)), "", file);
  } catch (const toml::parse_error& error) {
    throw refusal(fmt::format("{}:{}", file, error.source().begin.line),
                  std::string(error.description()));
  }
}

}  // namespace regatta::harness::detail
