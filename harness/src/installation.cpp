#include "installation.hpp"

#include <cstdlib>

#include "text.hpp"

namespace regatta::harness::detail {

installation::installation(const fs::path& fallback)
    : prefix_(fs::read_symlink(own_executable).parent_path().parent_path()) {
  std::error_code unreadable;
  if (!fs::is_directory(experiments(), unreadable) && !fallback.empty()) prefix_ = fallback;
}

std::vector<fs::path> find_programs(const std::string& name) {
  const char* const path = std::getenv("PATH");
  std::vector<std::string> folders{""};
  if (name.find('/') == std::string::npos) folders = split(path ? path : "/bin:/usr/bin", ':');
  std::vector<fs::path> found;
  for (const std::string& folder : folders) {
    const fs::path file = fs::path(folder) / name;
    std::error_code unreadable;
    if (fs::is_regular_file(file, unreadable) && ::access(file.c_str(), X_OK) == 0) {
      found.push_back(file);
    }
  }
  return found;
}

}  // namespace regatta::harness::detail
