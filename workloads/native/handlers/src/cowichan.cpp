#include <algorithm>
#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include <regatta/workloads/handlers/variants.hpp>

#include "row_store.hpp"

namespace regatta::workloads::on_handlers::detail {
namespace {

using cowichan::histogram;
using cowichan::stage;
using handlers::client;
using handlers::object;
using handlers::reserved;

// Copies `part(owner)` into `into`, with one query for each element.
template <class Owner, class Part, class T>
activity<> pull(client self, const object<Owner>& from, Part part, std::span<T> into) {
  const auto copy = [part, into](const Owner& owner, std::size_t i) { into[i] = part(owner)[i]; };
  co_await self.separate(handlers::read_only(from), [&](reserved<const Owner>& owner) {
    return owner.query_each(into.size(), copy);
  });
}

// The client that leads the bands through the stages. Each of its phases is either computation,
// which the bands' handlers do at once, or communication.
class foreman {
 public:
  foreman(handlers::runtime& runtime, cowichan::data& whole, cowichan::data& held,
          const cowichan::kernels& tuned, cowichan::stage_range timed)
      : runtime_(runtime), whole_(whole), timed_(timed), source_home_(runtime) {
    const std::size_t count = runtime.workers();
    for (std::size_t i = 0; i < count; ++i) {
      bands_.emplace_back(runtime, row_store(held, tuned, i, count));
      mirrors_.emplace_back(whole, tuned, i, count);
    }
  }

  activity<> lead(client self) {
    if (timed_.contains(stage::randmat)) co_await timed_stage(stage::randmat, randmat(self));
    if (timed_.contains(stage::thresh)) co_await timed_stage(stage::thresh, thresh(self));
    if (timed_.contains(stage::winnow)) co_await timed_stage(stage::winnow, winnow(self));
    if (timed_.contains(stage::outer)) co_await timed_stage(stage::outer, outer(self));
    if (timed_.contains(stage::product)) co_await timed_stage(stage::product, product(self));
  }

  // A chain leaves its matrices on the handlers. The checks need them, but the answer does not.
  void copy_intermediates() {
    if (!chained()) return;
    for (std::size_t i = 0; i < bands_.size(); ++i) {
      const row_store& band = runtime_.inspect(bands_[i]);
      std::ranges::copy(band.matrix, mirrors_[i].matrix.begin());
      std::ranges::copy(band.mask, mirrors_[i].mask.begin());
      std::ranges::copy(band.distances, mirrors_[i].distances.begin());
    }
  }

  std::vector<metric> metrics() const {
    std::vector<metric> all = stage_times_;
    all.push_back({"compute_s", compute_s_, "s"});
    all.push_back({"communication_s", communication_s_, "s"});
    return all;
  }

 private:
  bool chained() const noexcept { return timed_.first != timed_.last; }

  static activity<> measure(double& total_s, activity<> phase) {
    const auto start = clock::now();
    co_await phase;
    total_s += std::chrono::duration<double>(clock::now() - start).count();
  }

  activity<> timed_stage(stage which, activity<> work) {
    double taken_s = 0;
    co_await measure(taken_s, std::move(work));
    if (!chained()) co_return;
    stage_times_.push_back({"stage_" + std::string(name_of(which)) + "_s", taken_s, "s"});
  }

  // Logs `call_for(i)` on band i, and then waits for all of them.
  template <class CallFor>
  activity<> on_every_band(client self, CallFor call_for) {
    for (std::size_t i = 0; i < bands_.size(); ++i) {
      co_await self.separate(bands_[i], [&](reserved<row_store>& band) { band.call(call_for(i)); });
    }
    for (const object<row_store>& band : bands_) co_await self.query(band, [](row_store&) {});
  }

  template <class Work>
  activity<> compute(client self, Work work) {
    const auto call_for = [work](std::size_t /*index*/) {
      return [work](row_store& band) noexcept { work(band); };
    };
    return measure(compute_s_, on_every_band(self, call_for));
  }

  // Each band's handler, as a client, pulls its `field` out of `source_for(i)`.
  template <class Field, class SourceFor>
  activity<> scatter(client self, Field field, SourceFor source_for) {
    const auto call_for = [this, field, source_for](std::size_t i) {
      const object source(source_home_, source_for(i));
      return [source, field](row_store& band, client puller) noexcept {
        return pull(puller, source, std::identity(), std::span(band.*field).subspan(0));
      };
    };
    return measure(communication_s_, on_every_band(self, call_for));
  }

  // The input of a stage that runs alone. In a chain it is on the handlers already.
  template <class Field>
  activity<> scatter_rows(client self, Field field) {
    if (chained()) co_return;
    co_await scatter(self, field, [this, field](std::size_t i) { return mirrors_[i].*field; });
  }

  // Pulls `field` out of each band into its mirror.
  template <class Field>
  activity<> gather(client self, Field field) {
    const auto part = [field](const row_store& band) -> auto& { return band.*field; };
    for (std::size_t i = 0; i < bands_.size(); ++i) {
      co_await measure(communication_s_,
                       pull(self, bands_[i], part, std::span(mirrors_[i].*field).subspan(0)));
    }
  }

  activity<> randmat(client self) {
    co_await compute(self, [](row_store& band) { band.fill_matrix(); });
    if (!chained()) co_await gather(self, &row_store::matrix);
  }

  activity<> thresh(client self) {
    co_await scatter_rows(self, &row_store::matrix);
    co_await compute(self, [](row_store& band) { band.count_cells(); });
    co_await gather(self, &row_store::counts);
    histogram total{};
    for (const row_store& mirror : mirrors_) {
      std::ranges::transform(total, mirror.counts, total.begin(), std::plus());
    }
    const cowichan::cell threshold = cowichan::threshold_of(total, whole_.size.keep());
    co_await compute(self, [threshold](row_store& band) { band.fill_mask(threshold); });
    if (!chained()) co_await gather(self, &row_store::mask);
  }

  activity<> winnow(client self) {
    co_await scatter_rows(self, &row_store::matrix);
    co_await scatter_rows(self, &row_store::mask);
    co_await compute(self, [](row_store& band) { band.count_masked(); });
    co_await gather(self, &row_store::counts);
    const std::uint64_t step = rank_masked_cells() / whole_.size.points;
    if (step == 0) throw std::runtime_error("the mask has fewer cells than there are points");
    co_await scatter(self, &row_store::counts, [this](std::size_t i) {
      return std::span<std::uint64_t>(mirrors_[i].counts);
    });
    co_await compute(self, [step](row_store& band) { band.pick_points(band.counts, step); });
    for (std::size_t i = 0; i < bands_.size(); ++i) {
      const auto count = [](const row_store& band) { return band.picked.size(); };
      mirrors_[i].picked.resize(co_await self.query(bands_[i], count));
    }
    co_await gather(self, &row_store::picked);
    for (const row_store& mirror : mirrors_) {
      for (const picked_point& each : mirror.picked) whole_.points[each.index] = each.place;
    }
  }

  // Turns the mirrors' counts into ranks by (value, band), and returns their total.
  std::uint64_t rank_masked_cells() {
    std::uint64_t rank = 0;
    for (std::size_t value = 0; value < cowichan::cell_values; ++value) {
      for (row_store& mirror : mirrors_) rank += std::exchange(mirror.counts[value], rank);
    }
    return rank;
  }

  activity<> outer(client self) {
    co_await scatter(self, &row_store::all_points,
                     [this](std::size_t) { return std::span(whole_.points); });
    co_await compute(self, [](row_store& band) { band.fill_distances(); });
    co_await gather(self, &row_store::norms);
    if (!chained()) co_await gather(self, &row_store::distances);
  }

  activity<> product(client self) {
    co_await scatter_rows(self, &row_store::distances);
    co_await scatter(self, &row_store::all_norms,
                     [this](std::size_t) { return std::span(whole_.norms); });
    co_await compute(self, [](row_store& band) { band.multiply(); });
    co_await gather(self, &row_store::result);
  }

  handlers::runtime& runtime_;
  cowichan::data& whole_;
  cowichan::stage_range timed_;
  handlers::handler source_home_;
  std::vector<object<row_store>> bands_;
  std::vector<row_store> mirrors_;  // the same rows of `whole_`
  std::vector<metric> stage_times_;
  double compute_s_ = 0;
  double communication_s_ = 0;
};

// The arrays that the bands write or read in the timed stages.
bool is_held(cowichan::stage_range timed, stage which) {
  return which <= timed.last && (timed.first < stage::outer || which >= stage::outer);
}

}  // namespace

cowichan_on_handlers::cowichan_on_handlers(cowichan::stage_range timed, const setup& given)
    : pipeline(timed, given) {
  held_.size = data_.size;
  for (const stage each : cowichan::all_stages) {
    if (is_held(timed, each)) held_.allocate(each);
  }
}

description cowichan_on_handlers::describe_variant(description common) {
  std::erase_if(common.params, [](const parameter& each) { return each.name == "grain"; });
  return as_variant(std::move(common), "on bands of rows that queries pull between handlers");
}

void cowichan_on_handlers::run(handlers::backend& runtime, stopwatch& watch) {
  spoil();
  for (const stage each : cowichan::all_stages) {
    if (is_held(timed_, each)) held_.spoil(each);
  }
  foreman leader(runtime.native(), data_, held_, tuned_, timed_);
  watch.time([&] { runtime.native().run([&](client self) { return leader.lead(self); }); });
  leader.copy_intermediates();
  metrics_ = leader.metrics();
}

}  // namespace regatta::workloads::on_handlers::detail
