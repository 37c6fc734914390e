#pragma once

#include <unistd.h>

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace regatta::harness::detail {

namespace fs = std::filesystem;

class descriptor {
 public:
  explicit descriptor(int fd = -1) noexcept : fd_(fd) {}
  descriptor(descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  descriptor& operator=(descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~descriptor() { close(); }

  int get() const noexcept { return fd_; }
  explicit operator bool() const noexcept { return fd_ >= 0; }
  void close() noexcept {
    if (fd_ >= 0) ::close(std::exchange(fd_, -1));
  }

 private:
  int fd_;
};

// These throw std::system_error, naming the file.
descriptor open_file(const fs::path& file, int flags);
std::string read_all(int fd, const std::string& name);
std::string read_file(const fs::path& file);
void write_all(int fd, std::string_view bytes, const std::string& name);
// Afterwards the file has all of its old content or all of the new.
void replace_file(const fs::path& file, std::string_view bytes);

// The trimmed content of a file of /proc or /sys; empty if this kernel has none.
std::string kernel_text(const fs::path& file);
// What follows the colon on the first line of such a file that starts with `key`.
std::string kernel_field(const fs::path& file, std::string_view key);

// In order of name; none if the folder is missing.
std::vector<fs::path> toml_files(const fs::path& folder);

// Results go to standard output, and all else to standard error. A closed pipe stops no run.
void print(std::string_view text);
void note(std::string_view line);

}  // namespace regatta::harness::detail
