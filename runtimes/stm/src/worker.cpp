#include "worker.hpp"

#include <chrono>
#include <exception>

namespace regatta::stm::detail {
namespace {

constexpr unsigned events_per_poll = 64;
constexpr unsigned events_per_steal = 1024;

// How long an event waits for its own worker before a lookout takes it.
constexpr std::chrono::microseconds patience{4};
// A lookout spins through this many such waits, and from then on naps between its looks.
constexpr int spinning_rounds = 16;
constexpr std::chrono::microseconds nap{100};
// After an abort it only naps, for this long.
constexpr std::chrono::milliseconds shyness{2};

}  // namespace

worker::worker(scheduler& home, std::size_t index, const settings& chosen)
    : home_(home),
      index_(index),
      queue_(home.queues[index % home.queues.size()]),
      reactor_(home.lot.reactor_of(index)),
      marks_(home.queues.size()),
      transaction_(*this, index, home.peers, chosen.sets) {
  fork_room.store(chosen.forks, std::memory_order_relaxed);
  current = &transaction_;
}

void worker::serve(event* first) noexcept {
  if (first != nullptr) execute(*first);
  work_until(nullptr);
  reactor_.reset();
}

void worker::post(event& ready) noexcept {
  queue_.push(ready);
  home_.announce();
}

void worker::post(event_list& ready) noexcept {
  if (ready.empty()) return;
  queue_.push(ready);
  home_.announce();
}

void worker::await(event& running, io_operation& operation) {
  record_of(running).owner = this;
  operation.waiter = &running;
  operation.complete = [](io_operation& done) noexcept {
    event& waiter = *static_cast<event*>(done.waiter);
    worker& self = *record_of(waiter).owner;
    self.awaiting_.remove(waiter);
    self.arrivals_.push(waiter);
  };
  reactor_.start(operation);
  awaiting_.push(running);
}

void worker::fork(fork_event& second) noexcept {
  ++forks_real_;
  queue_.push_fork(second, *this);
  home_.lot.wake_one();  // also a lookout that naps
}

bool worker::withdraw_or_join(fork_event& second) noexcept {
  if (queue_.withdraw(second)) return true;
  work_until(&second.done);
  // After a stop there are no events to run meanwhile, but the fork still lives on this stack.
  const auto is_done = [&] { return second.done.load(); };
  while (!is_done()) {
    try {
      home_.lot.park(index_, is_done, [] {});
    } catch (...) {
      home_.fail(std::current_exception());
    }
  }
  return false;
}

void worker::work_until(goal done) noexcept {
  try {
    while (!reached(done)) {
      event* next = queue_.pop();
      if (next == nullptr) next = search(done);
      if (next != nullptr) execute(*next);
      if (++executed_ % events_per_poll == 0) look_around();
    }
  } catch (...) {  // from the reactor
    home_.fail(std::current_exception());
  }
}

void worker::execute(event& next) noexcept {
  using stage = event_record::stage;
  event_record& record = record_of(next);
  if (!record.links.empty()) home_.waiters.forget(next);
  record.phase.store(stage::running, std::memory_order_relaxed);
  after then = after::finish;
  try {
    then = next.run(context(*this));
  } catch (...) {
    home_.fail(std::current_exception());
  }
  if (then == after::finish) {
    if (!record.links.empty()) home_.waiters.forget(next);
    return next.release();
  }
  stage expected = stage::running;
  if (then == after::wait &&
      record.phase.compare_exchange_strong(expected, stage::asleep, std::memory_order_acq_rel)) {
    return;
  }
  const bool alone = queue_.seems_empty();
  queue_.push(next);
  if (!alone) home_.announce();
}

// Keeps a busy worker from starving its reactor, or the queue of a worker that is held up.
void worker::look_around() {
  if (reactor_.pending() != 0) {
    reactor_.poll();
    queue_arrivals();
  }
  if (executed_ % events_per_steal != 0) return;
  event* stolen = steal();
  take_marks();
  if (stolen == nullptr) return;
  home_.announce();  // an event that was queued alone is no longer the next to run
  execute(*stolen);
}

void worker::queue_arrivals() noexcept {
  if (arrivals_.empty()) return;
  const bool alone = arrivals_.size() == 1 && queue_.seems_empty();
  queue_.push(arrivals_);
  if (!alone) home_.announce();
}

// Returns a stolen event, or null when there is a reason to look at the goal and own queue again.
event* worker::search(goal done) {
  // Events that conflict are faster on one worker. After an abort, only an event that has waited
  // for a whole nap is worth taking.
  const std::uint64_t aborts = transaction_.counts_.aborts;
  if (std::exchange(aborts_when_idle_, aborts) != aborts) shy_until_ = clock::now() + shyness;
  // With operations pending, the next event is likely to come from the reactor.
  const bool eager =
      reactor_.pending() == 0 && home_.peers.size() > 1 && clock::now() >= shy_until_;
  if (event* stolen = eager ? steal() : nullptr) return stolen;
  transaction_.memory_.reclaim();
  home_.lookouts.fetch_add(1);
  event* stolen = keep_watch(done, eager);
  const bool was_last = home_.lookouts.fetch_sub(1) == 1;
  if (was_last && home_.lot.anyone_parked() && home_.any_queued()) home_.lot.wake_one();
  queue_arrivals();
  return stolen;
}

event* worker::keep_watch(goal done, bool spins) {
  for (int round = spins ? 0 : spinning_rounds;; ++round) {
    const bool others_busy = take_marks();
    const clock::time_point ripe = clock::now() + patience;
    if (round >= spinning_rounds) {
      rest(done, others_busy);
      if (!arrivals_.empty()) return nullptr;
      // Woken for new work, which is worth spinning for again.
      if (spins && (!others_busy || clock::now() < ripe + nap / 2)) round = 0;
    }
    for (spin_wait pause; clock::now() < ripe && !reached(done);) pause();
    if (reached(done) || !queue_.seems_empty()) return nullptr;
    if (event* stolen = steal()) return stolen;
  }
}

// The last lookout only naps while others queue events; any other sleeps until it is woken.
void worker::rest(goal done, bool others_busy) {
  const auto run_dry = [this] { home_.run_dry(); };
  if (others_busy && home_.lookouts.load() == 1) {
    const auto has_work = [&] { return reached(done); };
    return home_.lot.park(index_, has_work, run_dry, clock::now() + nap);
  }
  const bool was_last = home_.lookouts.fetch_sub(1) == 1;
  const auto has_work = [&] { return reached(done) || (was_last && home_.any_queued()); };
  home_.lot.park(index_, has_work, run_dry);
  home_.lookouts.fetch_add(1);
}

// Returns the first of the loot and queues the rest.
event* worker::steal() noexcept {
  const std::size_t count = home_.queues.size();
  for (std::size_t offset = 1; offset < count; ++offset) {
    const std::size_t victim = (index_ + offset) % count;
    event_list loot;
    home_.queues[victim].steal(marks_[victim], loot);
    if (loot.empty()) continue;
    steals_ += loot.size();
    event& first = loot.pop();
    post(loot);
    return &first;
  }
  return nullptr;
}

// Returns whether another worker has used a queue since the last time.
bool worker::take_marks() noexcept {
  if (home_.peers.size() == 1) return false;
  bool busy = false;
  for (std::size_t i = 0; i < marks_.size(); ++i) {
    const event_queue& each = home_.queues[i];
    if (&each == &queue_ && marks_.size() > 1) continue;
    const std::uint64_t tail = each.tail();
    busy = std::exchange(marks_[i], tail) != tail || !each.seems_empty() || busy;
  }
  return busy;
}

void worker::hand_in(event_list& leftovers) noexcept {
  leftovers.splice(awaiting_);
  leftovers.splice(arrivals_);
  transaction_.memory_.reclaim();
}

void worker::add_counts(statistics& total) const noexcept {
  const statistics& own = transaction_.counts_;
  total.commits += own.commits;
  total.aborts += own.aborts;
  total.irrevocable += own.irrevocable;
  total.retries += own.retries;
  total.steals += steals_;
  total.forks_real += forks_real_;
  total.forks_inline += forks_inline;
}

}  // namespace regatta::stm::detail
