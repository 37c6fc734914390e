#include <regatta/fair/detail/station.hpp>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <utility>

#include <regatta/fair/detail/strand.hpp>

namespace regatta::fair::detail {
namespace {

constexpr int first_turn = 16;
constexpr int longest_turn = 256;
// Work between two steps that is worth a trip to another core and back.
constexpr std::chrono::microseconds worth_moving{10};
// An idle scheduler watches a nursery for as long as this many such activities would take.
constexpr int watched_starts = 3;

void admit(nursery& place, std::unique_ptr<strand> born) {
  const std::lock_guard lock(place.lock);
  place.waiting.push_back(std::move(born));
  place.turnover.store(place.turnover.load(std::memory_order_relaxed) + 1,
                       std::memory_order_relaxed);
  if (place.waiting.size() == 1) place.occupied.store(true);
}

std::unique_ptr<strand> release_oldest(nursery& place) noexcept {
  const std::lock_guard lock(place.lock);
  if (place.waiting.empty()) return nullptr;
  std::unique_ptr<strand> oldest = std::move(place.waiting.front());
  place.waiting.pop_front();
  place.turnover.store(place.turnover.load(std::memory_order_relaxed) + 1,
                       std::memory_order_relaxed);
  if (place.waiting.empty()) place.occupied.store(false, std::memory_order_relaxed);
  return oldest;
}

std::vector<std::unique_ptr<strand>> release_newer_half(nursery& place) {
  const std::lock_guard lock(place.lock);
  const auto middle = place.waiting.begin() + static_cast<std::ptrdiff_t>(place.waiting.size() / 2);
  std::vector<std::unique_ptr<strand>> half(std::make_move_iterator(middle),
                                            std::make_move_iterator(place.waiting.end()));
  place.waiting.erase(middle, place.waiting.end());
  if (place.waiting.empty()) place.occupied.store(false, std::memory_order_relaxed);
  return half;
}

// Whether the owner starts its activities so slowly that they are worth moving.
bool falls_behind(const nursery& place) noexcept {
  const std::size_t before = place.turnover.load(std::memory_order_relaxed);
  const auto limit = clock::now() + watched_starts * worth_moving;
  for (spin_wait pause; clock::now() < limit;) pause();
  return place.turnover.load(std::memory_order_relaxed) - before <= watched_starts;
}

}  // namespace

bool station::computes() const noexcept {
  return clock::now() - began > worth_moving * std::max<std::int64_t>(moves + turn - credit, 1);
}

// The body of every activity's thread.
struct network::starter {
  activity<> operator()(context self) const { return first->all->live(self, *first, nullptr); }

  station* first;
};

network::network(cluster& schedulers) : schedulers_(schedulers), stations_(schedulers.size()) {
  for (std::size_t worker = 0; worker < stations_.size(); ++worker) {
    stations_[worker].own = &schedulers[worker];
    stations_[worker].all = this;
    stations_[worker].worker = worker;
  }
}

network::~network() = default;

void network::run(std::unique_ptr<strand> first) {
  schedulers_.require_not_running();
  for (station& each : stations_) {
    each.credit = each.turn = stations_.size() == 1 ? longest_turn : first_turn;
    each.computed = false;
    each.excess = 0;
  }
  const auto drop_unstarted = [&] {
    for (station& each : stations_) {
      while (release_oldest(each.newborn)) {
      }
    }
  };
  alive_.store(1, std::memory_order_relaxed);
  try {
    // It is not offered: the caller's worker starts it.
    schedulers_[0].create(
        [this, &first](context self) { return live(self, stations_.front(), std::move(first)); });
    schedulers_.run(*this);
  } catch (...) {
    drop_unstarted();
    throw;
  }
  drop_unstarted();
}

void network::spawn(strand& parent, std::unique_ptr<strand> born) {
  station& here = parent.here();
  parent.self().create(starter{&here});
  alive_.fetch_add(1, std::memory_order_relaxed);
  try {
    admit(here.newborn, std::move(born));
  } catch (...) {
    alive_.fetch_sub(1, std::memory_order_relaxed);
    throw;
  }
  ++here.moves;
  schedulers_.wake_one();
}

void network::stop(station& here) noexcept {
  here.credit = here.turn = 1;
  schedulers_.stop_from(here.worker);
}

activity<> network::live(context self, station& first, std::unique_ptr<strand> own) {
  if (schedulers_.stopping()) co_return;
  if (!own) own = release_oldest(first.newborn);
  if (!own) co_return;
  ++first.moves;
  own->bind(self, first);
  co_await own->start();
  own.reset();
  if (alive_.fetch_sub(1, std::memory_order_relaxed) == 1) schedulers_.stop();
}

// Short turns keep the instants of a scheduler that computes short, and so its mail fresh.
void network::react(std::size_t worker, scheduler& own) {
  if (stations_.size() == 1) return own.react();
  station& here = stations_[worker];
  here.began = clock::now();
  here.moves = 0;
  here.yields = 0;
  own.react();
  const bool computes = here.computes();
  here.credit = here.turn = computes ? 1 : std::min(2 * here.turn, longest_turn);
  here.excess = 0;
  // One slow instant may be the fault of the OS.
  if (std::exchange(here.computed, computes) && computes && here.yields > 1) find_relief(here);
}

void network::find_relief(station& busy) noexcept {
  for (std::size_t i = 1; i < stations_.size(); ++i) {
    station& other = stations_[(busy.worker + i) % stations_.size()];
    if (!schedulers_.resting(other.worker)) continue;
    busy.relief = &other;
    busy.excess = busy.yields / 2;
    return;
  }
}

bool network::has_offer(std::size_t /*worker*/) const noexcept {
  return std::any_of(stations_.begin(), stations_.end(),
                     [](const station& each) { return each.newborn.occupied.load(); });
}

void network::take_offer(std::size_t worker) {
  station& here = stations_[worker];
  for (std::size_t i = 1; i < stations_.size() && here.own->idle(); ++i) {
    nursery& other = stations_[(worker + i) % stations_.size()].newborn;
    if (!other.occupied.load(std::memory_order_relaxed) || !falls_behind(other)) continue;
    for (std::unique_ptr<strand>& taken : release_newer_half(other)) {
      here.own->create(starter{&here});
      admit(here.newborn, std::move(taken));
    }
    schedulers_.wake_one();
  }
}

station& network::next_post() noexcept {
  return stations_[posts_.fetch_add(1, std::memory_order_relaxed) % stations_.size()];
}

std::uint64_t network::handoffs() const noexcept {
  std::uint64_t sum = 0;
  for (const station& each : stations_) sum += each.handoffs;
  return sum;
}

}  // namespace regatta::fair::detail
