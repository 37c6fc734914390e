// What the kernels of all instruction sets share, and every header that their source needs: one
// that was first read under a wider target could leak that target's instructions into other code.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include <regatta/workloads/cowichan/kernels.hpp>
#include <regatta/workloads/digest.hpp>

namespace regatta::workloads::cowichan::detail {

// From this many points on M is 32 MiB or more, and no cache would keep it for the next stage.
inline constexpr std::size_t streamed_points = 2048;

constexpr std::uint32_t leap(std::uint32_t state, std::size_t steps) noexcept {
  for (; steps > 0; --steps) state = next_random(state);
  return state;
}

// The sum is of small whole numbers and so exact, whether or not the compiler fuses it.
inline double length(double x, double y) noexcept { return std::sqrt(x * x + y * y); }

void count_cells(std::span<const cell> cells, histogram& counts);

}  // namespace regatta::workloads::cowichan::detail
