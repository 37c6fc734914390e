#include "csv.hpp"

#include <csv.h>

#include "text.hpp"

namespace regatta::harness::detail {
namespace {

std::string csv_field(std::string text) {
  if (text.find_first_of("=+-@'") == 0 && !finite_number(text)) text.insert(0, 1, '\'');
  if (text.find_first_of(",\"") == std::string::npos) return text;
  std::string quoted(2 * text.size() + 2, '\0');
  quoted.resize(csv_write(quoted.data(), quoted.size(), text.data(), text.size()));
  return quoted;
}

void collect_field(void* bytes, std::size_t size, void* fields) {
  std::string_view text(static_cast<const char*>(bytes), size);
  if (text.starts_with('\'')) text.remove_prefix(1);
  static_cast<std::vector<std::string>*>(fields)->emplace_back(text);
}

}  // namespace

std::string csv_line(const std::vector<std::string>& fields) {
  std::vector<std::string> written;
  written.reserve(fields.size());
  for (const std::string& field : fields) written.push_back(csv_field(field));
  return join(written, ",") + '\n';
}

std::optional<std::vector<std::string>> csv_fields(std::string_view line) {
  csv_parser parser{};
  csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI);
  std::vector<std::string> fields;
  const bool whole = csv_parse(&parser, line.data(), line.size(), collect_field, nullptr,
                               &fields) == line.size() &&
                     csv_fini(&parser, collect_field, nullptr, &fields) == 0;
  csv_free(&parser);
  if (!whole) return std::nullopt;
  return fields;
}

}  // namespace regatta::harness::detail
