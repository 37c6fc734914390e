#include <regatta/fair/cluster.hpp>

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <string>
#include <utility>

#include <regatta/core/activity_runtime.hpp>
#include <regatta/core/detail/balancer_settings.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::fair {
namespace {

// A busy scheduler looks at its timers and sockets at most this often.
constexpr std::chrono::microseconds poll_interval{20};

// A worker that seeks no kind of work only waits, and never counts as stuck.
constexpr detail::work_kinds no_work = 0;

struct no_source final : detail::work_source {
  bool is_stolen_from() const noexcept override { return false; }
};

class policy_source final : public detail::work_source {
 public:
  explicit policy_source(cluster::policy& given) noexcept : policy_(given) {}

  bool is_stolen_from() const noexcept override { return false; }
  bool has_work(std::size_t worker) noexcept override { return policy_.has_offer(worker); }
  void react(std::size_t worker, scheduler& own) override {
    own.idle() ? policy_.take_offer(worker) : policy_.react(worker, own);
  }

 private:
  cluster::policy& policy_;
};

// The thief of `cluster::rest`, which steals nothing.
class resting_worker final : public regatta::detail::thief {
 public:
  resting_worker(const std::atomic<bool>& resting, const std::function<bool()>& ready) noexcept
      : resting_(resting), ready_(ready) {}

  bool done() noexcept override { return !resting_.load() || ready_(); }
  detail::work_kinds offers(std::size_t /*victim*/, detail::work_kinds /*wanted*/,
                            bool /*exact*/) noexcept override {
    return 0;
  }
  detail::work_kinds steal(std::size_t /*victim*/,
                           detail::work_kinds /*offered*/) noexcept override {
    return 0;
  }
  void all_stuck() noexcept override {}

 private:
  const std::atomic<bool>& resting_;
  const std::function<bool()>& ready_;
};

}  // namespace

// A worker whose scheduler is idle.
class cluster::seeker final : public regatta::detail::thief {
 public:
  seeker(cluster& all, std::size_t worker, detail::work_source& source) noexcept
      : all_(all), me_(*all.members_[worker]), worker_(worker), source_(source) {}

  // Returns the kind of work that it has stolen, if any.
  detail::work_kinds seek(bool serving) {
    source_.ran_out(worker_);
    const bool may_stick = !serving && !me_.own.inside().has_unlinked();
    me_.resting.store(true);
    if (may_stick && !source_.is_stolen_from()) spin_for_mail();
    const detail::work_kinds stolen =
        all_.balancer_.seek(worker_, *this, may_stick ? detail::work::any : no_work);
    me_.resting.store(false, std::memory_order_relaxed);
    return stolen;
  }

  bool has_work() noexcept { return !me_.own.idle() || source_.has_work(worker_); }

 private:
  // The balancer parks at once a worker that has nobody to steal from, but an answer from another
  // scheduler often comes sooner than a sleep and a wake-up would take.
  void spin_for_mail() noexcept {
    if (all_.size() == 1 || all_.reactor_of(worker_).pending() != 0) return;
    const clock::time_point limit = clock::now() + regatta::detail::tuning.spin / 2;
    for (spin_wait pause; !done() && clock::now() < limit;) pause();
  }

  bool done() noexcept override { return has_work() || all_.stopping() || !me_.resting.load(); }
  detail::work_kinds offers(std::size_t victim, detail::work_kinds wanted,
                            bool exact) noexcept override {
    return source_.offers(victim, wanted, exact);
  }
  detail::work_kinds steal(std::size_t victim, detail::work_kinds /*offered*/) noexcept override {
    return source_.steal(worker_, victim);
  }
  void all_stuck() noexcept override {
    if (all_.stopping()) return;
    all_.stuck_.store(true);
    all_.stopping_.store(true);
    if (worker_ != 0) all_.balancer_.wake(0);
  }

  cluster& all_;
  member& me_;
  std::size_t worker_;
  detail::work_source& source_;
};

cluster::cluster(const placement& where, engine kind, io_backend io)
    : where_(where), balancer_(where, io, fence::atomic) {
  for (std::size_t worker = 0; worker < where.workers(); ++worker) {
    detail::kernel& added = members_.emplace_back(std::make_unique<member>(kind))->own.inside();
    added.mail().attach(balancer_, worker);
    added.confine_unlinked(where_);
  }
}

cluster::~cluster() { clear(); }

void cluster::run() {
  no_source none;
  drive(none, launch::when_needed);
}

// Only a worker may ask the policy whether it has an offer for it, so all of them start.
void cluster::run(policy& offers) {
  policy_source source(offers);
  drive(source, launch::at_once);
}

void cluster::serve() {
  no_source none;
  drive(none, launch::when_needed, true);
}

// When the first worker returns, the balancer wakes the others that have joined the run.
void cluster::stop() noexcept {
  stopping_.store(true);
  balancer_.wake(0);
}

void cluster::stop_from(std::size_t worker) noexcept {
  (*this)[worker].inside().suspend_others();
  stop();
}

void cluster::require_not_running() const {
  if (running_.load()) throw std::logic_error("the runtime is already running");
}

void cluster::drive(detail::work_source& source, launch workers, bool serving) {
  if (running_.exchange(true)) require_not_running();
  const auto fail = [&] {
    const std::lock_guard lock(failure_mutex_);
    if (!failure_) failure_ = std::current_exception();
    stop();
  };
  for (std::size_t worker = 1; worker < size(); ++worker) {
    member& each = *members_[worker];
    each.starts_busy = !each.own.idle() || reactor_of(worker).pending() != 0;
  }
  try {
    balancer_.run([&](std::size_t worker) {
      if (worker == 0) wake_first_workers(workers);
      try {
        work(worker, source, serving);
      } catch (...) {
        fail();
      }
      reactor_of(worker).reset();
      members_[worker]->resting.store(true);
    });
  } catch (...) {
    fail();
  }
  for (std::size_t worker = 1; worker < size(); ++worker) {
    // The run may have ended before this worker joined it.
    if (reactor_of(worker).pending() != 0) reactor_of(worker).reset();
  }
  std::size_t left = source.detached_threads();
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

// Mail that arrived just before the run began has not woken its worker.
void cluster::wake_first_workers(launch workers) noexcept {
  for (std::size_t worker = 1; worker < size(); ++worker) {
    member& other = *members_[worker];
    if (workers == launch::at_once || other.starts_busy || other.own.inside().mail().filled()) {
      balancer_.wake(worker);
    }
  }
}

void cluster::work(std::size_t worker, detail::work_source& source, bool serving) {
  scheduler& own = (*this)[worker];
  reactor& events = reactor_of(worker);
  seeker self(*this, worker, source);
  clock::time_point next_poll;
  const auto poll_if_due = [&] {
    if (const auto now = clock::now(); now >= next_poll) {
      events.poll();
      next_poll = now + poll_interval;
    }
  };
  members_[worker]->resting.store(false, std::memory_order_relaxed);
  for (bool busy = worker == 0 && self.has_work(); !stopping();) {
    detail::work_kinds stolen = 0;
    if (!busy) {
      stolen = self.seek(serving);
      // Its parent waits for a stolen fork, so that runs even if the cluster is stopping.
      if (stolen != detail::work::fork && (stopping() || !self.has_work())) continue;
    }
    source.react(worker, own);
    busy = self.has_work();
    if (events.pending() != 0 && (busy || stolen != 0 || !source.is_stolen_from())) poll_if_due();
  }
}

void cluster::rest(std::size_t worker, const std::function<bool()>& ready) {
  std::atomic<bool>& resting = members_[worker]->resting;
  const std::size_t pending = reactor_of(worker).pending();
  const std::function<bool()> over = [&] {
    return ready() || stopping() || reactor_of(worker).pending() != pending ||
           (*this)[worker].inside().mail().filled();
  };
  resting_worker self(resting, over);
  resting.store(true);
  balancer_.seek(worker, self, no_work);
  resting.store(false, std::memory_order_relaxed);
}

void cluster::wake(std::size_t worker) noexcept {
  members_[worker]->resting.store(false);
  balancer_.wake(worker);
}

void cluster::wake_one() noexcept {
  for (std::size_t worker = 0; worker < size(); ++worker) {
    std::atomic<bool>& resting = members_[worker]->resting;
    if (resting.load() && resting.exchange(false)) return balancer_.wake(worker);
  }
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
