#include <regatta/fair/cluster.hpp>

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>

namespace regatta::fair {
namespace {

// About what it costs to fall asleep and be woken.
constexpr std::chrono::microseconds spin_time{50};
// A busy scheduler looks at its timers and sockets at most this often.
constexpr std::chrono::microseconds poll_interval{20};

bool spin_until(const std::function<bool()>& ready) {
  const auto limit = clock::now() + spin_time;
  for (spin_wait pause; !ready(); pause()) {
    if (clock::now() >= limit) return false;
  }
  return true;
}

}  // namespace

cluster::cluster(const placement& where, engine kind, io_backend io)
    : where_(where), crew_(where), lot_(where.workers(), io) {
  for (std::size_t worker = 0; worker < where.workers(); ++worker) {
    detail::kernel& added = members_.emplace_back(std::make_unique<member>(kind))->own.inside();
    added.mail().attach(lot_, worker);
    added.confine_unlinked(where_);
  }
}

cluster::~cluster() { clear(); }

void cluster::run() {
  policy none;
  drive(none, false);
}

void cluster::run(policy& offers) { drive(offers, false); }

void cluster::serve() {
  policy none;
  drive(none, true);
}

void cluster::stop() noexcept {
  stopping_.store(true);
  lot_.wake_all();
}

void cluster::stop_from(std::size_t worker) noexcept {
  (*this)[worker].inside().suspend_others();
  stop();
}

void cluster::require_not_running() const {
  if (running_.load()) throw std::logic_error("the runtime is already running");
}

void cluster::drive(policy& offers, bool serving) {
  if (running_.exchange(true)) require_not_running();
  const auto fail = [&] {
    const std::lock_guard lock(failure_mutex_);
    if (!failure_) failure_ = std::current_exception();
    stop();
  };
  try {
    crew_.run([&](std::size_t worker) {
      try {
        work(worker, offers, serving);
      } catch (...) {
        fail();
      }
      reactor_of(worker).reset();
    });
  } catch (...) {
    fail();
  }
  std::size_t left = 0;
  for (const auto& each : members_) left += each->own.threads();
  clear();
  const bool stuck = stuck_.exchange(false);
  const std::exception_ptr failure = std::exchange(failure_, nullptr);
  stopping_.store(false);
  running_.store(false);
  if (failure) std::rethrow_exception(failure);
  if (stuck && left != 0) {
    throw deadlock_error("deadlock: " + std::to_string(left) +
                         " threads are waiting and nothing can wake them");
  }
}

void cluster::work(std::size_t worker, policy& offers, bool serving) {
  scheduler& own = (*this)[worker];
  reactor& events = reactor_of(worker);
  const std::function<bool()> has_work = [&] {
    return !own.idle() || stopping() || offers.has_offer(worker);
  };
  clock::time_point next_poll;
  while (!stopping()) {
    if (!own.idle()) {
      offers.react(worker, own);
      if (events.pending() == 0 || own.idle()) continue;
      if (const auto now = clock::now(); now >= next_poll) {
        events.poll();
        next_poll = now + poll_interval;
      }
    } else if (offers.has_offer(worker)) {
      if (events.pending() == 0 || events.poll() == 0) offers.take_offer(worker);
    } else {
      doze(worker, has_work, !serving && !own.inside().has_unlinked());
    }
  }
}

void cluster::rest(std::size_t worker, const std::function<bool()>& ready) {
  doze(worker, ready, false);
}

void cluster::doze(std::size_t worker, const std::function<bool()>& ready, bool may_stick) {
  std::atomic<bool>& resting = members_[worker]->resting;
  resting.store(true, std::memory_order_relaxed);
  if (size() == 1 || reactor_of(worker).pending() != 0 || !spin_until(ready)) {
    const auto all_stuck = [&] {
      stuck_.store(true);
      stop();
    };
    // A worker that sleeps with a time limit does not count as stuck.
    lot_.park(worker, ready, all_stuck,
              may_stick ? clock::time_point::max() : clock::now() + std::chrono::hours(1));
  }
  resting.store(false, std::memory_order_relaxed);
}

// Clearing one scheduler may send threads or orders to another. The first goes last, since the
// threads that started the others are mostly there.
void cluster::clear() noexcept {
  // An unlinked thread may still use what lies in the frames of any scheduler.
  for (const auto& each : members_) each->own.inside().join_unlinked();
  do {
    for (std::size_t worker = size(); worker-- > 0;) (*this)[worker].clear();
  } while (!std::all_of(members_.begin(), members_.end(),
                        [](const auto& each) { return each->own.idle(); }));
}

}  // namespace regatta::fair
