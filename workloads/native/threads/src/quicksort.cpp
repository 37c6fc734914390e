#include <regatta/native/threads/quicksort.hpp>

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace regatta::native::threads {
namespace {

using regatta::threads::shared;
using regatta::threads::sync;
using regatta::threads::task;

using item = std::uint32_t;
using coarse_items = shared<std::vector<item>>;
using fine_items = shared<const std::vector<shared<item>>>;

// The part of a comparison that needs no item.
void heavy_work(std::uint32_t weight) noexcept { workloads::weighted_less(0, 0, weight); }

bool less(coarse_items& items, std::size_t i, std::size_t j, std::uint32_t weight) {
  return sync(items, [&](auto& all) {
    heavy_work(weight);
    return all.get()[i] < all.get()[j];
  });
}

void exchange(coarse_items& items, std::size_t i, std::size_t j) {
  sync(items, [&](auto& all) { std::swap(all.edit()[i], all.edit()[j]); });
}

bool less(fine_items& items, std::size_t i, std::size_t j, std::uint32_t weight) {
  return sync(items, [&](auto& all) {
    heavy_work(weight);
    return sync(all.get()[i], all.get()[j], [](auto& a, auto& b) { return a.get() < b.get(); });
  });
}

void exchange(fine_items& items, std::size_t i, std::size_t j) {
  sync(items, [&](auto& all) {
    sync(all.get()[i], all.get()[j], [](auto& a, auto& b) { std::swap(a.edit(), b.edit()); });
  });
}

// Puts the median of three of the two or more items in its final place, and returns that.
template <class Items>
std::size_t place_pivot(Items& items, std::size_t first, std::size_t last, std::uint32_t weight) {
  const auto order = [&](std::size_t low, std::size_t high) {
    if (low != high && less(items, high, low, weight)) exchange(items, low, high);
  };
  const std::size_t middle = first + (last - first - 1) / 2;
  order(middle, first);
  order(first, last - 1);
  order(middle, first);

  // The pivot is now first, and stops one scan; the last item stops the other.
  std::size_t low = first;
  std::size_t high = last - 1;
  if (last - first == 2) return first;
  while (true) {
    while (less(items, ++low, first, weight)) continue;
    while (less(items, first, --high, weight)) continue;
    if (low >= high) break;
    exchange(items, low, high);
  }
  exchange(items, first, high);
  return high;
}

template <class Items>
void sort_shared(Items* items, std::size_t first, std::size_t last, std::uint32_t weight,
                 std::size_t cutoff) {
  if (last - first < 2) return;
  const std::size_t pivot = place_pivot(*items, first, last, weight);
  if (last - first <= cutoff) {
    sort_shared(items, first, pivot, weight, cutoff);
    sort_shared(items, pivot + 1, last, weight, cutoff);
    return;
  }
  const auto low = task(sort_shared<Items>, items, first, pivot, weight, cutoff).run();
  const auto high = task(sort_shared<Items>, items, pivot + 1, last, weight, cutoff).run();
  high.join();
  low.join();
}

workloads::description quicksort_variant(const char* name, const char* summary) {
  workloads::description variant = workloads::quicksort::describe();
  variant.name = name;
  variant.summary = summary;
  for (workloads::parameter& each : variant.params) {
    if (each.name == "n") each.fallback = 2000;
    if (each.name == "weight") each.fallback = 5000;
    if (each.name == "cutoff") each.fallback = 20;
  }
  variant.memory = [](const workloads::parameters& params) {
    return static_cast<double>(params.at("n")) * (sizeof(item) + sizeof(shared<item>));
  };
  return variant;
}

}  // namespace

workloads::description quicksort_coarse::describe() {
  return quicksort_variant("threads/quicksort_coarse", "quicksort with one lock for the array");
}

void quicksort_coarse::run(regatta::threads::backend& runtime, workloads::stopwatch& watch) {
  spoil();
  coarse_items items(items_);
  watch.time([&] {
    runtime.native().run([&] { sort_shared(&items, 0, items_.size(), weight_, cutoff_); });
  });
  items_ = items.unchecked_value();
}

workloads::description quicksort_fine::describe() {
  return quicksort_variant("threads/quicksort_fine", "quicksort with a lock for each item");
}

void quicksort_fine::run(regatta::threads::backend& runtime, workloads::stopwatch& watch) {
  spoil();
  fine_items items(std::in_place, items_.begin(), items_.end());
  watch.time([&] {
    runtime.native().run([&] { sort_shared(&items, 0, items_.size(), weight_, cutoff_); });
  });
  for (std::size_t i = 0; i < items_.size(); ++i) {
    items_[i] = items.unchecked_value()[i].unchecked_value();
  }
}

}  // namespace regatta::native::threads
