#include <regatta/handlers/detail/worker.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <mutex>
#include <utility>

#include "balancer.hpp"
#include "scheduler.hpp"

namespace regatta::handlers::detail {
namespace {

constexpr std::uint64_t ticks_per_turn = 256;
constexpr unsigned turns_per_poll = 64;
constexpr std::size_t largest_theft = 512;

// Clients that cross this often in a turn, and do little else, are faster on one core. The limit is
// well above the balancer's, since the crossings themselves slow the ticks down.
constexpr unsigned crossings_to_time = 4;
constexpr unsigned crossings_to_move = 16;
constexpr std::chrono::nanoseconds contended_tick(1000);

}  // namespace

worker::worker(scheduler& parent, std::size_t position, const settings& chosen)
    : owner(parent),
      index(position),
      opt(chosen.opt),
      own_desk(chosen.ordering),
      lock_(chosen.ordering),
      queues(parent.queues),
      calls(parent.calls),
      clients(parent.clients) {}

[[gnu::flatten]] void worker::work() noexcept {
  reactor& events = owner.lot.reactor_of(index);
  balancer idle(*this);
  for (unsigned turns = 1; !owner.stopping(); ++turns) {
    if (job* const next = pop()) {
      run(*next);
      if (turns % turns_per_poll == 0 && events.pending() != 0 && events.poll() != 0) owner.alert();
    } else {
      idle.find_work();
      turns = 0;
      if (backlog() > 1) owner.alert();
    }
  }
  events.reset();
}

void worker::run(job& first) noexcept {
  job* current = &first;
  turn_end_ = ticks() + ticks_per_turn;
  rivalry_.crossings = 0;
  tick();
  do {
    current->run(*current, *this);
    current = std::exchange(next_, nullptr);
  } while (current != nullptr);
}

[[gnu::flatten]] void worker::push(job& ready) noexcept {
  push_quietly(ready);
  owner.alert();
}

void worker::push_quietly(job& ready) noexcept {
  const std::lock_guard guard(lock_);
  ready_.push(&ready);
  backlog_.store(ready_.size(), std::memory_order_relaxed);
}

// Clients move towards the lower worker, so that two groups merge instead of changing places.
void worker::note_crossing(worker& rival) noexcept {
  if (rival.index >= index || ++rivalry_.crossings != crossings_to_time) return;
  rivalry_ = {crossings_to_time, &rival, clock::now(), ticks()};
}

void worker::requeue(job& client) noexcept {
  if (rivalry_.crossings >= crossings_to_move) [[unlikely]] {
    const auto elapsed = static_cast<clock::rep>(ticks() - rivalry_.ticks_then);
    const bool talks = clock::now() - rivalry_.since < elapsed * contended_tick;
    if (talks && rivalry_.rival->adopt(client)) return;
  }
  push(client);
}

// From another worker. Only a client may be sent to one that is idle: it keeps the run alive.
bool worker::adopt(job& client) noexcept {
  if (!lock_.try_visit()) return false;
  ready_.push(&client);
  backlog_.store(ready_.size());
  lock_.end_visit();
  owner.lot.wake(index);
  owner.alert();
  return true;
}

job* worker::pop() noexcept {
  const std::lock_guard guard(lock_);
  if (ready_.empty()) return nullptr;
  backlog_.store(ready_.size() - 1, std::memory_order_relaxed);
  return ready_.pop();
}

bool worker::steal_from(worker& victim) noexcept {
  if (!victim.lock_.try_visit()) return false;
  std::array<job*, largest_theft> stolen;
  const std::size_t count = std::min((victim.ready_.size() + 1) / 2, stolen.size());
  for (std::size_t i = 0; i < count; ++i) stolen[i] = victim.ready_.pop();
  victim.backlog_.store(victim.ready_.size(), std::memory_order_relaxed);
  victim.lock_.end_visit();
  if (count == 0) return false;
  for (std::size_t i = 0; i < count; ++i) push_quietly(*stolen[i]);
  ++counts.steals;
  owner.alert();  // this worker no longer watches, and there may be more to take
  return true;
}

void worker::clear() noexcept {
  ready_ = {};
  backlog_.store(0, std::memory_order_relaxed);
  queues.clear();
  calls.clear();
  clients.clear();
}

}  // namespace regatta::handlers::detail
