#include <regatta/handlers/detail/fork_worker.hpp>

#include <bit>
#include <mutex>
#include <utility>

#include "scheduler.hpp"

namespace regatta::handlers::detail {

// A worker that is looking for a fork, until `awaited` is done or, without one, the run stops.
class fork_worker::thief final : public regatta::detail::thief {
 public:
  thief(scheduler& owner, fork* awaited) noexcept : owner_(owner), awaited_(awaited) {}

  bool done() noexcept override {
    return awaited_ != nullptr ? std::atomic_ref(awaited_->done).load() : owner_.balancer.stopped();
  }

  // A victim that has not been asked may have latent forks. The asking is left to `steal`, which
  // then fails, so that the balancer also paces requests for forks that are too small to take.
  work_kinds offers(std::size_t index, work_kinds /*wanted*/, bool exact) noexcept override {
    fork_worker& other = owner_.fork_workers[index];
    if (other.offered_.load() != 0) return work::fork;
    if (exact) other.request();
    return exact || other.requested_.load() ? 0 : work::fork;
  }

  work_kinds steal(std::size_t index, work_kinds /*offered*/) noexcept override {
    victim = index;
    fork_worker& other = owner_.fork_workers[index];
    stolen = other.take_offered();
    other.request();
    return stolen != nullptr ? work::fork : 0;
  }

  void all_stuck() noexcept override {}  // the root is always running or in a join

  std::size_t victim = 0;
  fork* stolen = nullptr;

 private:
  scheduler& owner_;
  fork* const awaited_;
};

// A loop that is halved reaches all P workers if each offers its first log P forks.
fork_worker::fork_worker(worker& place, std::size_t bound)
    : place_(place),
      bound_(bound),
      most_offered_(std::bit_width(place.owner.balancer.size() - 1)) {}

void fork_worker::request() noexcept {
  if (!requested_.load()) requested_.store(true);
}

// The request stays open if there are too few latent forks to meet it.
void fork_worker::offer() noexcept {
  {
    const std::lock_guard guard(lock_);
    std::size_t offered = offered_.load(std::memory_order_relaxed);
    const auto has_room = [&] { return offered < most_offered_ && below_bound(); };
    while (frontier_ != newest_ && has_room()) {
      frontier_ = frontier_->newer;
      frontier_->done = false;
      if (offered++ == 0) oldest_offered_ = frontier_;
      ++real_forks_;
    }
    if (!has_room()) requested_.store(false, std::memory_order_relaxed);
    if (offered == 0) return;
    offered_.store(offered);
  }
  place_.owner.balancer.announce(place_.index, work::fork);
}

bool fork_worker::below_bound() noexcept {
  const auto outstanding = [&] { return real_forks_ - withdrawn_ - returned_seen_; };
  if (outstanding() >= bound_) returned_seen_ = returned_.load(std::memory_order_relaxed);
  return outstanding() < bound_;
}

// Thieves take the oldest forks, so the newest is still here if any is. Nobody was quick enough to
// take it, so the worker offers no more until it is asked again. But a thief may still be waking
// up, and the next fork may be the last. So a few more are offered if they are outermost.
bool fork_worker::withdraw() noexcept {
  frontier_ = newest_;
  if (offered_.load() == 0) return false;
  const std::lock_guard guard(lock_);
  const std::size_t offered = offered_.load(std::memory_order_relaxed);
  if (offered == 0) return false;
  const bool offers_next = newest_ == &bottom_ && unasked_offers_ < most_unasked_offers;
  unasked_offers_ += offers_next;
  requested_.store(offers_next, std::memory_order_relaxed);
  offered_.store(offered - 1, std::memory_order_release);
  ++withdrawn_;
  return true;
}

fork* fork_worker::take_offered() noexcept {
  if (offered_.load() == 0) return nullptr;
  const std::lock_guard guard(lock_);
  const std::size_t offered = offered_.load(std::memory_order_relaxed);
  if (offered == 0) return nullptr;
  fork* const oldest = oldest_offered_;
  if (offered > 1) oldest_offered_ = oldest->newer;
  offered_.store(offered - 1, std::memory_order_release);
  return oldest;
}

// The thief is idle by the end of the join, so the next fork is offered without its asking.
void fork_worker::join(fork& stolen) noexcept {
  unasked_offers_ = 0;
  request();
  if (!std::atomic_ref(stolen.done).load()) help_until(&stolen);
}

void fork_worker::serve() noexcept { help_until(nullptr); }

void fork_worker::help_until(fork* awaited) noexcept {
  thief self(place_.owner, awaited);
  const work_kinds takes = awaited != nullptr ? work::fork : work::any;
  while (place_.owner.balancer.seek(place_.index, self, takes) != 0) {
    run_as_call(*self.stolen, self.victim);
    request();
  }
}

// A separate block with one call, which this worker then serves.
void fork_worker::run_as_call(fork& stolen, std::size_t victim) noexcept {
  if (handlers_.size() == calls_running_) {
    handlers_.push_back(std::make_unique<handler_core>(place_.owner, /*for_forks=*/true));
  }
  handler_core& handler = *handlers_[calls_running_++];
  private_queue& queue = private_queue::open(handler, place_);
  handler.reserve(queue, place_);
  const auto call = [this, &stolen, victim](worker& place, private_queue&) {
    stolen.run(stolen, *this);
    std::atomic_ref(stolen.done).store(true);
    place.owner.balancer.wake(victim);
    return true;
  };
  queue.log(place_, call, false);
  queue.end(place_, nullptr);
  place_.run(handler);
  place_.owner.fork_workers[victim].returned_.fetch_add(1, std::memory_order_relaxed);
  --calls_running_;
}

}  // namespace regatta::handlers::detail
