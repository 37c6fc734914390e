#include "footprint.hpp"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace regatta::soak {
namespace {

struct figure {
  std::int64_t footprint::*value;
  const char* name;
  std::int64_t unit;
  std::int64_t slack;  // in units
};

// The allocator maps 64 MiB for each arena, and may open one late.
constexpr std::array<figure, 5> figures{{
    {&footprint::heap_bytes, "KiB of heap", 1 << 10, 64},
    {&footprint::resident_bytes, "MiB resident", 1 << 20, 8},
    {&footprint::mapped_bytes, "MiB mapped", 1 << 20, 512},
    {&footprint::descriptors, "descriptors", 1, 0},
    {&footprint::threads, "threads", 1, 0},
}};

std::int64_t entries_of(const char* folder) {
  return std::distance(std::filesystem::directory_iterator(folder), {});
}

}  // namespace

footprint footprint::now() {
  malloc_trim(0);
  const struct mallinfo2 heap = mallinfo2();
  std::int64_t mapped_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  const std::int64_t page = sysconf(_SC_PAGESIZE);
  return {static_cast<std::int64_t>(heap.uordblks + heap.hblkhd), mapped_pages * page,
          resident_pages * page, entries_of("/proc/self/fd"), entries_of("/proc/self/task")};
}

std::string to_string(const footprint& held) {
  std::string text;
  for (const figure& each : figures) {
    if (!text.empty()) text += ", ";
    text += std::to_string(held.*each.value / each.unit) + " " + each.name;
  }
  return text;
}

footprint floor_of(std::span<const footprint> history) {
  footprint least;
  if (history.empty()) return least;
  for (const figure& each : figures) {
    least.*each.value = std::ranges::min(history, {}, each.value).*each.value;
  }
  return least;
}

bool can_judge(std::span<const footprint> history) {
  return !REGATTA_SANITIZED && history.size() >= shortest_history;
}

std::string growth_in(std::span<const footprint> history) {
  if (!can_judge(history)) return {};
  const std::size_t quarter = history.size() / 4;
  const footprint late = floor_of(history.last(quarter));
  for (const figure& each : figures) {
    const footprint early = std::ranges::max(history.subspan(quarter, quarter), {}, each.value);
    const std::int64_t before = early.*each.value / each.unit;
    const std::int64_t after = late.*each.value / each.unit;
    if (after > before + each.slack) {
      return "from " + std::to_string(before) + " to " + std::to_string(after) + " " + each.name;
    }
  }
  return {};
}

}  // namespace regatta::soak
