#include "files.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>
#include <cstdio>

#include "errors.hpp"
#include "text.hpp"

namespace regatta::harness::detail {

descriptor open_file(const fs::path& file, int flags) {
  descriptor opened(::open(file.c_str(), flags | O_CLOEXEC, 0666));
  if (!opened) throw_errno("cannot open " + file.string());
  return opened;
}

std::string read_all(int fd, const std::string& name) {
  std::string bytes;
  std::array<char, 1 << 14> buffer;
  for (;;) {
    const ssize_t got = ::read(fd, buffer.data(), buffer.size());
    if (got == 0) return bytes;
    if (got > 0) {
      bytes.append(buffer.data(), got);
    } else if (errno != EINTR) {
      throw_errno("cannot read " + name);
    }
  }
}

std::string read_file(const fs::path& file) {
  return read_all(open_file(file, O_RDONLY).get(), file.string());
}

void write_all(int fd, std::string_view bytes, const std::string& name) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno != EINTR) {
      throw_errno("cannot write " + name);
    }
  }
}

void replace_file(const fs::path& file, std::string_view bytes) {
  const fs::path draft = file.string() + ".new";
  try {
    const descriptor out = open_file(draft, O_WRONLY | O_CREAT | O_TRUNC);
    write_all(out.get(), bytes, file.string());
    if (::fdatasync(out.get()) != 0) throw_errno("cannot write " + file.string());
    fs::rename(draft, file);
  } catch (...) {
    ::unlink(draft.c_str());
    throw;
  }
}

std::string kernel_text(const fs::path& file) {
  try {
    return trim(read_file(file));
  } catch (const std::system_error&) {
    return {};
  }
}

std::string kernel_field(const fs::path& file, std::string_view key) {
  for (const std::string& line : split(kernel_text(file), '\n')) {
    if (line.starts_with(key)) return trim(line.substr(line.find(':') + 1));
  }
  return {};
}

std::vector<fs::path> toml_files(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code missing;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, missing)) {
    if (entry.path().extension() == ".toml") files.push_back(entry.path());
  }
  std::sort(files.begin(), files.end());
  return files;
}

void print(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fflush(stdout);
}

void note(std::string_view line) { std::fputs((std::string(line) + '\n').c_str(), stderr); }

}  // namespace regatta::harness::detail
