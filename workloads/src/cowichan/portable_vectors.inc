// What vector_kernels.inc needs, for any `width` and any processor.

using doubles [[gnu::vector_size(width)]] = double;
using bytes [[gnu::vector_size(width)]] = signed char;

inline doubles root(doubles squares) noexcept {
  for (std::size_t i = 0; i < width / sizeof(double); ++i) squares[i] = std::sqrt(squares[i]);
  return squares;
}

inline std::uint64_t bits_above(bytes a, bytes b) noexcept {
  // One multiplication gathers a bit from each of eight bytes.
  constexpr std::uint64_t gather =
      std::endian::native == std::endian::little ? 0x0102040810204080U : 0x8040201008040201U;
  const bytes above = (a > b) & 1;
  std::uint64_t groups[width / 8];
  std::memcpy(groups, &above, width);
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < width / 8; ++i) bits |= groups[i] * gather >> 56 << 8 * i;
  return bits;
}

inline void stream(double* to, doubles values) noexcept { std::memcpy(to, &values, width); }
inline void end_stream() noexcept {}
