#include "document.hpp"

#include <iconv.h>

#include <algorithm>

#include <fmt/core.h>

#include "errors.hpp"

namespace regatta::harness::detail {
namespace {

const char* encoding_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return "UTF-8";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return "UTF-8";
}

}  // namespace

std::string read_text_file(const fs::path& file) {
  std::string bytes = read_file(file);
  const char* const encoding = encoding_of(bytes);
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) throw_errno("cannot decode " + file.string());
  std::string text(2 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  if (unread > 0) {
    const auto line = 1 + std::count(text.begin(), text.end(), '\n');
    throw refusal(fmt::format("{}:{}", file.string(), line),
                  fmt::format("this is not {} text; save the file as UTF-8", encoding));
  }
  while (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  return text;
}

}  // namespace regatta::harness::detail
