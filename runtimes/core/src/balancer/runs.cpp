// The balancer's threads, and how they join and leave a run.
#include <exception>
#include <future>
#include <stdexcept>

#include "state.hpp"

namespace regatta::detail {

balancer::state::state(balancer& outer, const placement& where, io_backend io, fence ordering)
    : outer_(outer),
      where_{where.cpus},
      ordering_(enabled(ordering)),
      oversubscribed_(oversubscribed(where)),
      idle_(size()) {
  for (std::size_t i = 0; i < size(); ++i) workers.emplace_back(io, detail::victims_of(where, i));
  try {
    std::vector<std::future<void>> pinned;
    for (std::size_t i = 1; i < size(); ++i) {
      idle_.change(i, 0, outside_run);
      std::packaged_task<void()> pin([cpu = where.cpus[i]] { pin_this_thread(cpu); });
      pinned.push_back(pin.get_future());
      threads_.emplace_back([this, i, pin = std::move(pin)]() mutable {
        pin();
        serve(i);
      });
    }
    for (std::future<void>& each : pinned) each.get();
  } catch (...) {
    dismiss();
    throw;
  }
}

balancer::state::~state() { dismiss(); }

void balancer::state::dismiss() noexcept {
  dismissed_.store(true);
  for (worker_state& each : workers) each.wake();
  for (std::thread& thread : threads_) thread.join();
}

void balancer::state::run(const std::function<void(std::size_t)>& work) {
  const scoped_pin pin(where_.cpus.front());
  if (running_.exchange(true)) throw std::logic_error("the runtime is already running");
  {
    const std::scoped_lock lock(gate_, deciding_);
    measuring_.store(false);
    on_trial_.store(false, std::memory_order_relaxed);
    due_.store(clock::time_point::max(), std::memory_order_relaxed);
    outer_.width_.store(1);
    outer_.stopped_.store(false);
    work_.store(&work);
  }
  take_part(0, work);
  work_.store(nullptr);
  outer_.stop();
  for (worker_state& each : workers) {
    if (each.inside.load() == 0) continue;
    const clock::time_point limit = clock::now() + tuning.spin;
    for (spin_wait pause; each.inside.load() != 0 && clock::now() < limit;) pause();
    each.inside.wait(1);
  }
  running_.store(false);
}

void balancer::state::serve(std::size_t worker) noexcept {
  worker_state& me = workers[worker];
  for (;;) {
    sleep(worker, nullptr);
    if (dismissed_.load()) return;
    unpark(worker);
    me.inside.store(1);
    std::unique_lock gate(gate_, std::defer_lock);
    const auto* work = work_.load();
    if (work == nullptr) {
      gate.lock();
      work = work_.load();
      if (work != nullptr) gate.unlock();
    }
    if (work != nullptr) take_part(worker, *work);
    me.listed = me.woken = false;
    armed(worker).store(work::any);
    idle_.change(worker, 0, outside_run);
    me.inside.store(0);
    me.inside.notify_one();
  }
}

void balancer::state::take_part(std::size_t worker,
                                const std::function<void(std::size_t)>& work) noexcept {
  worker_state& me = workers[worker];
  if (worker == 0) armed(worker).store(work::any);
  outer_.signals_[worker].progress.start_turn(tuning.steps_per_turn);
  me.thread.store(std::this_thread::get_id(), std::memory_order_relaxed);
  me.pacers = {};
  me.expects_io = true;
  const std::uint64_t before = heavy_fences_of_this_thread();
  work(worker);
  me.heavy_fences.add(heavy_fences_of_this_thread() - before);
}

void balancer::state::wake_participants() noexcept {
  for (std::size_t i = 0; i < size(); ++i) {
    if (i == 0 || workers[i].inside.load() != 0) wake(i, 0);
  }
}

balancer_counts balancer::state::counts() const noexcept {
  balancer_counts total{.trials = trials_.read()};
  for (const worker_state& each : workers) {
    total.heavy_fences += each.heavy_fences.read();
    total.wakeups += each.wakeups.load(std::memory_order_relaxed);
    total.failed_steals += each.failed_steals.read();
    total.sleeps += each.sleeps.read();
  }
  return total;
}

}  // namespace regatta::detail
