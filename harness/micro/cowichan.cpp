// `chain` at its default size on one core: the tuned kernels of each path beside the plain
// reference. Both keep every matrix whole, in memory that was touched before the clock starts.
#include <benchmark/benchmark.h>

#include <chrono>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <regatta/serial/backend.hpp>
#include <regatta/workloads/cowichan.hpp>
#include <regatta/workloads/cowichan/reference.hpp>
#include <regatta/workloads/digest.hpp>
#include <regatta/workloads/sample.hpp>

namespace regatta::workloads::cowichan {
namespace {

parameters chain_defaults() {
  parameters params;
  for (const parameter& each : chain::describe().params) params[each.name] = each.fallback;
  return params;
}

const expectation& chain_expectation() {
  static const expectation expected = chain::describe().expect(chain_defaults());
  return expected;
}

template <class T>
class plain_matrix {
 public:
  explicit plain_matrix(std::size_t side) : side_(side), cells_(side * side) {}
  std::span<T> operator[](std::size_t i) { return std::span(cells_).subspan(i * side_, side_); }

 private:
  std::size_t side_;
  std::vector<T> cells_;
};

class plain_chain {
 public:
  void run(benchmark::UserCounters& stages) {
    auto start = std::chrono::steady_clock::now();
    const auto ended = [&](const char* counter) {
      const auto now = std::chrono::steady_clock::now();
      stages[counter] = std::chrono::duration<double>(now - std::exchange(start, now)).count();
    };
    const std::size_t n = size_.n;

    for (std::size_t i = 0; i < n; ++i) reference::randmat_row(matrix_[i], size_.seed, i);
    ended("stage_randmat_s");

    histogram counts{};
    for (std::size_t i = 0; i < n; ++i) reference::count_row(matrix_[i], counts);
    const int threshold = reference::threshold(counts, size_.keep());
    for (std::size_t i = 0; i < n; ++i) reference::mask_row(matrix_[i], threshold, mask_[i]);
    ended("stage_thresh_s");

    cells_.clear();
    for (std::size_t i = 0; i < n; ++i) reference::collect_row(matrix_[i], mask_[i], i, cells_);
    const std::vector<point> points = reference::pick_points(cells_, size_.points);
    ended("stage_winnow_s");

    for (std::size_t i = 0; i < points.size(); ++i) {
      reference::outer_row(points, i, distances_[i]);
      norms_[i] = reference::distance(points[i], {});
    }
    ended("stage_outer_s");

    for (std::size_t i = 0; i < points.size(); ++i) {
      result_[i] = reference::product_row(distances_[i], norms_);
    }
    ended("stage_product_s");
  }

  std::string answer() const {
    digest<double> sum;
    sum.add(std::span(result_));
    return real_text(sum.value());
  }

 private:
  shape size_ = shape::of(chain_defaults());
  plain_matrix<int> matrix_{size_.n};
  plain_matrix<std::uint8_t> mask_{size_.n};
  std::vector<reference::masked_cell> cells_ = decltype(cells_)(3 * size_.keep());
  plain_matrix<double> distances_{size_.points};
  std::vector<double> norms_ = std::vector<double>(size_.points);
  std::vector<double> result_ = norms_;
};

void time_plain_chain(benchmark::State& state) {
  const scoped_pin pin(placement::pinned(1).cpus.front());
  plain_chain work;
  while (state.KeepRunning()) {
    stopwatch watch;
    watch.time([&] { work.run(state.counters); });
    state.SetIterationTime(watch.wall_s());
  }
  if (!same_answer(work.answer(), chain_expectation().answer, true)) {
    state.SkipWithError("wrong answer");
  }
}

void time_tuned_chain(benchmark::State& state, simd path) {
  serial::backend runtime(placement::pinned(1));
  pipeline work({stage::randmat, stage::product}, {chain_defaults(), {}, {}}, path);
  while (state.KeepRunning()) {
    stopwatch watch;
    work.run(runtime, watch);
    state.SetIterationTime(watch.wall_s());
  }
  const verdict result = work.verify(chain_expectation());
  if (!result.fault.empty()) state.SkipWithError(result.fault.c_str());
  for (const metric& each : result.metrics) {
    if (each.unit == "s") state.counters[each.name] = each.value;
  }
}

[[maybe_unused]] const bool chains_registered = [] {
  const auto once = [](benchmark::internal::Benchmark* added) {
    added->Iterations(1)->UseManualTime()->Unit(benchmark::kMillisecond);
  };
  once(benchmark::RegisterBenchmark("cowichan/chain/reference", time_plain_chain));
  for (const simd path : supported_simd()) {
    const std::string name = "cowichan/chain/" + std::string(workloads::name_of(path));
    once(benchmark::RegisterBenchmark(name.c_str(), time_tuned_chain, path));
  }
  return true;
}();

}  // namespace
}  // namespace regatta::workloads::cowichan
