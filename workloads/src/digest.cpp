#include <regatta/workloads/digest.hpp>

#include <array>
#include <bit>
#include <charconv>
#include <cstring>

namespace regatta::workloads {
namespace {

// A bijection in either argument, so that one wrong word always changes the result.
std::uint64_t absorb(std::uint64_t state, std::uint64_t word) noexcept {
  return std::rotl((state ^ word) * 0x9e3779b97f4a7c15U, 29);
}

}  // namespace

std::string real_text(double value) {
  std::array<char, 32> text{};
  const auto written =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 17);
  return {text.data(), written.ptr};
}

std::uint64_t fingerprint(std::span<const std::byte> bytes, std::uint64_t seed) noexcept {
  std::array<std::uint64_t, 4> lanes{1, 2, 3, 4};
  for (; bytes.size() >= sizeof lanes; bytes = bytes.subspan(sizeof lanes)) {
    for (std::size_t i = 0; i < lanes.size(); ++i) {
      std::uint64_t word = 0;
      std::memcpy(&word, &bytes[i * sizeof word], sizeof word);
      lanes[i] = absorb(lanes[i], word);
    }
  }
  for (const std::uint64_t lane : lanes) seed = absorb(seed, lane);
  for (const std::byte rest : bytes) seed = absorb(seed, std::to_integer<std::uint64_t>(rest));
  return seed;
}

}  // namespace regatta::workloads
