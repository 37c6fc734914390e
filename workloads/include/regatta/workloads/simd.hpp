// The vector instructions that Cowichan's kernels use.
#pragma once

#include <string_view>
#include <vector>

namespace regatta::workloads {

enum class simd { portable, avx2, avx512 };

std::string_view name_of(simd path) noexcept;

// The paths that this build and this CPU can run, the widest last.
std::vector<simd> supported_simd();

// The path that REGATTA_SIMD names; the widest if it is unset, empty or "auto". Throws
// parameter_error if the name is unknown or the CPU cannot run it.
simd chosen_simd();

// The name of the chosen path, for the record.
std::string_view simd_path();

}  // namespace regatta::workloads
