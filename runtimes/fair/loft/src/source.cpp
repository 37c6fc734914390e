// From the bytes of a file to a run, and from a fault back to a line and a column.
#include <iconv.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include <regatta/loft/run.hpp>

#include "program.hpp"

namespace regatta::loft {
namespace {

using namespace std::string_view_literals;

// A line ends in LF, CR LF or CR.
program_error located(std::string_view source, const detail::fault& found) {
  std::size_t line = 1;
  std::size_t column = 1;
  for (std::size_t i = 0; i < found.where; ++i) {
    if (source[i] == '\n' || (source[i] == '\r' && source.substr(i + 1, 1) != "\n")) {
      ++line;
      column = 1;
    } else if ((static_cast<unsigned char>(source[i]) & 0xc0) != 0x80) {
      ++column;
    }
  }
  return {line, column, found.what()};
}

// iconv takes the byte order from the mark, and drops that.
std::string transcoded(std::string file, const char* encoding) {
  const iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) {
    throw program_error(1, 1, std::string("cannot read ") + encoding + ": save the file as UTF-8");
  }
  std::string text(2 * file.size(), '\0');
  char* from = file.data();
  char* to = text.data();
  std::size_t unread = file.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  if (unread == 0) return text;
  throw located(text, detail::fault(static_cast<detail::offset>(text.size()),
                                    std::string("this is not valid ") + encoding));
}

std::string as_utf8(std::string file) {
  if (file.starts_with("\xff\xfe\0\0"sv) || file.starts_with("\0\0\xfe\xff"sv)) {
    return transcoded(std::move(file), "UTF-32");
  }
  if (file.starts_with("\xff\xfe") || file.starts_with("\xfe\xff")) {
    return transcoded(std::move(file), "UTF-16");
  }
  if (file.substr(0, 2).find('\0') != std::string::npos) {
    throw program_error(1, 1, "the file is binary, or UTF-16 without a mark: save it as UTF-8");
  }
  constexpr std::string_view mark = "\xef\xbb\xbf";
  if (file.starts_with(mark)) file.erase(0, mark.size());
  return file;
}

}  // namespace

void run(std::string file, engine kind, std::uint64_t instants, std::ostream& trace) {
  if (file.size() > max_file_bytes) {
    throw program_error(1, 1,
                        "the file is larger than " + std::to_string(max_file_bytes >> 20) + " MiB");
  }
  const std::string source = as_utf8(std::move(file));
  try {
    const detail::program code = detail::parse(source);
    if (kind == engine::rewrite) return detail::run_by_rewriting(code, instants, trace);
    detail::run_on_scheduler(code, kind == engine::optim, instants, trace);
  } catch (const detail::fault& found) {
    throw located(source, found);
  }
}

}  // namespace regatta::loft
