// One source, compiled for each instruction set. Only the functions between a pair of pragmas use
// the wider instructions, so the program starts on any x86-64.
#include <regatta/workloads/cowichan/kernels.hpp>

#include "scalar_kernels.hpp"

#ifdef REGATTA_X86_KERNELS
#include <immintrin.h>
#endif

#define REGATTA_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define REGATTA_BEGIN_TARGET(features) \
  REGATTA_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define REGATTA_END_TARGET REGATTA_PRAGMA(clang attribute pop)
#else
#define REGATTA_BEGIN_TARGET(features) \
  REGATTA_PRAGMA(GCC push_options) REGATTA_PRAGMA(GCC target(features))
#define REGATTA_END_TARGET REGATTA_PRAGMA(GCC pop_options)
#endif

namespace regatta::workloads::cowichan {
namespace {

namespace portable {
constexpr std::size_t width = 16;
#include "portable_vectors.inc"
#include "vector_kernels.inc"
}  // namespace portable

#ifdef REGATTA_X86_KERNELS

REGATTA_BEGIN_TARGET("avx2,bmi,popcnt")
namespace avx2 {
constexpr std::size_t width = 32;
using doubles [[gnu::vector_size(width)]] = double;
using bytes [[gnu::vector_size(width)]] = signed char;

inline doubles root(doubles squares) noexcept { return _mm256_sqrt_pd(squares); }
inline std::uint64_t bits_above(bytes a, bytes b) noexcept {
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(reinterpret_cast<__m256i>(a > b)));
}
inline void stream(double* to, doubles values) noexcept { _mm256_stream_pd(to, values); }
inline void end_stream() noexcept { _mm_sfence(); }

#include "vector_kernels.inc"
}  // namespace avx2
REGATTA_END_TARGET

REGATTA_BEGIN_TARGET("avx512f,avx512bw,bmi,popcnt")
namespace avx512 {
constexpr std::size_t width = 64;
using doubles [[gnu::vector_size(width)]] = double;
using bytes [[gnu::vector_size(width)]] = signed char;

// g++ 12 warns about its own header in the unmasked form.
inline doubles root(doubles squares) noexcept { return _mm512_maskz_sqrt_pd(0xff, squares); }
inline std::uint64_t bits_above(bytes a, bytes b) noexcept {
  return _mm512_cmpgt_epi8_mask(reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(b));
}
inline void stream(double* to, doubles values) noexcept { _mm512_stream_pd(to, values); }
inline void end_stream() noexcept { _mm_sfence(); }

#include "vector_kernels.inc"
}  // namespace avx512
REGATTA_END_TARGET

#endif

}  // namespace

const kernels& kernels_for([[maybe_unused]] simd path) noexcept {
#ifdef REGATTA_X86_KERNELS
  if (path == simd::avx512) return avx512::table;
  if (path == simd::avx2) return avx2::table;
#endif
  return portable::table;
}

}  // namespace regatta::workloads::cowichan
