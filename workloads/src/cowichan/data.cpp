#include <regatta/workloads/cowichan/data.hpp>

#include <algorithm>
#include <limits>

namespace regatta::workloads::cowichan {

std::string_view name_of(stage which) noexcept {
  constexpr std::array names{"randmat", "thresh", "winnow", "outer", "product"};
  return names[static_cast<std::size_t>(which)];
}

shape shape::of(const parameters& params) {
  const auto get = [&](std::string_view name) {
    const auto found = params.find(name);
    return found == params.end() ? 0 : static_cast<std::uint32_t>(found->second);
  };
  return {get("n"), get("seed"), get("percent"), get("points"), std::max(get("grain"), 1U)};
}

void data::allocate(stage which) {
  switch (which) {
    case stage::randmat:
      matrix = large_array<cell>(size.n * size.n);
      break;
    case stage::thresh:
      mask = large_array<mask_word>(size.n * mask_words(size.n));
      break;
    case stage::winnow:
      points.resize(size.points);
      masked.assign(size.n, std::vector<std::uint32_t>(size.masked_in_row()));
      break;
    case stage::outer:
      distances = large_array<double>(size.points * size.points);
      norms.resize(size.points);
      break;
    case stage::product:
      result.resize(size.points);
      break;
  }
  spoil(which);
}

void data::spoil(stage which) noexcept {
  constexpr double no_number = std::numeric_limits<double>::quiet_NaN();
  const auto fill = [](auto&& items, auto value) { std::fill(items.begin(), items.end(), value); };
  switch (which) {
    case stage::randmat:
      return fill(matrix.items(), cell{0});
    case stage::thresh:
      return fill(mask.items(), mask_word{0});
    case stage::winnow:
      for (auto& row : masked) fill(row, 0U);
      return fill(points, point{~0U, ~0U});
    case stage::outer:
      fill(distances.items(), no_number);
      return fill(norms, no_number);
    case stage::product:
      return fill(result, no_number);
  }
}

}  // namespace regatta::workloads::cowichan
