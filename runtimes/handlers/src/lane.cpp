#include <regatta/handlers/detail/lane.hpp>

#include <chrono>
#include <mutex>
#include <utility>

#include "scheduler.hpp"

namespace regatta::handlers::detail {
namespace {

// Long enough to bridge the gap between two loops, so that a fork seldom has to wake its helper.
constexpr std::chrono::microseconds spin_before_sleep(200);

}  // namespace

lane::lane(worker& place, std::atomic<std::size_t>& idle, std::size_t bound)
    : idle_(idle), place_(place), bound_(bound) {}

void lane::share() noexcept {
  std::deque<lane>& all = place_.owner.lanes;
  for (std::size_t step = 1; step < all.size() && outstanding_ < bound_; ++step) {
    // Forks are sent oldest first, so the latent ones are the newest.
    fork* oldest = nullptr;
    for (fork* each = newest_; each != nullptr && each->is(fork::status::latent);) {
      oldest = std::exchange(each, each->older);
    }
    if (oldest == nullptr) return;
    lane& helper = all[(place_.index + step) % all.size()];
    if (handler_core* const handler = helper.take_offer()) send(*oldest, helper, *handler);
  }
}

// A separate block with one call.
void lane::send(fork& oldest, lane& helper, handler_core& handler) noexcept {
  oldest.state.store(fork::status::sent, std::memory_order_relaxed);
  ++outstanding_;
  ++place_.counts.forks_real;
  private_queue& queue = private_queue::open(handler, place_);
  handler.reserve(queue, place_);
  const auto call = [&oldest, &helper, sender = place_.index](worker&, private_queue&) {
    helper.run_sent(oldest, sender);
    return true;
  };
  queue.log(place_, call, false);
  queue.end(place_, nullptr);
}

void lane::run_sent(fork& sent, std::size_t sender) noexcept {
  offered_ = false;
  ++calls_running_;
  sent.run(sent, *this);
  --calls_running_;
  // The offer comes first, so that the sender's next fork finds it.
  if (!awaited_->is(fork::status::done)) offer();
  sent.state.store(fork::status::done);
  place_.owner.lot.wake(sender);
}

void lane::join(const fork& sent) noexcept {
  if (!sent.is(fork::status::done)) {
    offer();
    serve_until(sent);
  }
  --outstanding_;
}

void lane::offer() noexcept {
  if (std::exchange(offered_, true)) return;
  if (handlers_.size() == calls_running_) {
    handlers_.push_back(std::make_unique<handler_core>(place_.owner, this));
  }
  idle_.fetch_add(1, std::memory_order_relaxed);
  offer_.store(handlers_[calls_running_].get(), std::memory_order_release);
}

handler_core* lane::take_offer() noexcept {
  if (offer_.load(std::memory_order_relaxed) == nullptr) return nullptr;
  handler_core* const handler = offer_.exchange(nullptr, std::memory_order_acquire);
  if (handler != nullptr) idle_.fetch_sub(1, std::memory_order_relaxed);
  return handler;
}

void lane::serve_until(const fork& awaited) noexcept {
  const fork* const outer = std::exchange(awaited_, &awaited);
  // An offer that can no longer be taken back has a call on its way, which must be served.
  while (offered_ && !(awaited.is(fork::status::done) && take_offer() != nullptr)) {
    job* const next = take_ready();
    next != nullptr ? place_.run(*next) : await_call(awaited);
  }
  offered_ = false;
  awaited_ = outer;
}

void lane::post(job& ready) noexcept {
  {
    const std::lock_guard guard(lock_);
    ready_.push(&ready);
    any_ready_.store(true);
  }
  place_.owner.lot.wake(place_.index);
}

job* lane::take_ready() noexcept {
  if (!any_ready_.load()) return nullptr;
  const std::lock_guard guard(lock_);
  any_ready_.store(ready_.size() > 1);
  return ready_.pop();
}

void lane::await_call(const fork& awaited) noexcept {
  const auto has_work = [&] { return any_ready_.load() || awaited.is(fork::status::done); };
  const auto limit = clock::now() + spin_before_sleep;
  spin_wait pause;
  do {
    pause();
    if (has_work()) return;
  } while (clock::now() < limit);
  place_.owner.lot.park(place_.index, has_work, [] {});
}

}  // namespace regatta::handlers::detail
