// What the process holds, and whether that grows.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace regatta::soak {

struct footprint {
  static footprint now();

  std::int64_t heap_bytes = 0;  // allocated and not freed
  std::int64_t mapped_bytes = 0;
  std::int64_t resident_bytes = 0;
  std::int64_t descriptors = 0;
  std::int64_t threads = 0;
};

std::string to_string(const footprint& held);

// The least of each figure.
footprint floor_of(std::span<const footprint> history);

// A history is judged if it is long enough for caches to fill in its first quarter, and if there is
// no sanitizer, whose own records grow.
inline constexpr std::size_t shortest_history = 100;
bool can_judge(std::span<const footprint> history);

// Names the figure whose least value in the last quarter of the history is clearly above its
// greatest in the second quarter. Empty if there is none, or if the history cannot be judged.
std::string growth_in(std::span<const footprint> history);

}  // namespace regatta::soak
