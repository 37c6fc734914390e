// The schedulers of a cluster as they run activities, and how threads pass between them.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>

#include <regatta/core/intrusive_list.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/fair/cluster.hpp>
#include <regatta/fair/detail/offer_queue.hpp>
#include <regatta/fair/detail/ownership.hpp>

namespace regatta::fair::detail {

class activity_pool;
class activity_record;
struct activity_worker;

// An activity's place in the list of the worker that spawned it.
struct spawn_entry : list_links<spawn_entry> {
  activity_record* activity;
  activity_worker* spawner;
};

// What the activities of one scheduler share. All but the last three members belong to its worker.
//
// While the balancer admits the first worker alone, that one is *gathered*: it biases the objects
// that it takes to itself, and its threads as a rule stay linked when they yield or park. Otherwise
// a scheduler borrows objects for one step, and a thread that yields or parks leaves it, so that
// any may link it next.
struct alignas(cache_line) activity_worker {
  activity_worker(activity_pool& all, std::size_t number);

  bool gathered() const noexcept { return objects.biasing(); }
  // Starts the next turn, and gathers or stops gathering as the balancer's width demands.
  void next_turn() noexcept;
  void stop_gathering() noexcept;
  // Whether it would have nothing to do if the running thread left.
  bool has_only_current_thread() const noexcept;

  // Makes a thread that is linked to no scheduler go on in the next instant of this one.
  void link(activity_record& ready) noexcept;
  // Lets this scheduler or a thief link those threads, and tells the balancer.
  void offer(std::span<activity_record* const> ready) noexcept;
  void announce() noexcept { balancer.announce(signals, index, work::activity); }

  object_owner objects;
  regatta::detail::progress_counter& progress;
  kernel& own;
  regatta::detail::worker_signals& signals;
  regatta::detail::balancer& balancer;
  activity_pool& pool;
  const std::size_t index;
  const bool alone;          // the cluster has no other worker
  bool has_stolen = false;   // so it has linked a thread for the next instant already
  bool starting_up = false;  // it has run only the first activity of this run
  std::size_t next_reactor;  // for the next activity that starts to use a socket here
  std::uint64_t spawns = 0;
  std::uint64_t handoffs = 0;

  offer_queue offered;

  // Set while it is gathered and no thief has ended its turn yet. A hint, so it is relaxed.
  alignas(cache_line) std::atomic<bool> seems_gathered{false};

  // The activities that were spawned here and have not ended, wherever they are now.
  struct alignas(cache_line) {
    spin_lock lock;
    intrusive_list<spawn_entry> activities;
  } spawned;
};

// `occupied_` counts the workers whose `spawned` list is not empty, and changes under that list's
// lock. The run stops when it returns to 0. The end of the run, not the count, publishes what the
// activities did.
class activity_pool final : private work_source {
 public:
  explicit activity_pool(cluster& schedulers);

  void run(std::unique_ptr<activity_record> first);
  void spawn(activity_worker& here, std::unique_ptr<activity_record> born) noexcept;
  void stop(activity_worker& here) noexcept;
  // The activity has ended, or is being destroyed.
  void retire(spawn_entry& ended) noexcept;

  cluster& schedulers() const noexcept { return schedulers_; }
  activity_worker& operator[](std::size_t worker) noexcept { return workers_[worker]; }
  // Between runs: how often a thread linked to another scheduler.
  std::uint64_t handoffs() const noexcept;

 private:
  friend activity_worker;

  bool has_work(std::size_t worker) noexcept override;
  void react(std::size_t worker, scheduler& own) override;
  void ran_out(std::size_t worker) noexcept override;
  work_kinds offers(std::size_t victim, work_kinds wanted, bool exact) noexcept override;
  work_kinds steal(std::size_t worker, std::size_t victim) noexcept override;
  std::size_t detached_threads() const noexcept override;

  activity_record& register_activity(activity_worker& here,
                                     std::unique_ptr<activity_record> born) noexcept;
  void pass_to_refuge(activity_worker& excluded) noexcept;
  void destroy_remaining() noexcept;

  cluster& schedulers_;
  std::deque<activity_worker> workers_;
  bool closing_ = false;  // the run is over, and its last activities are being destroyed
  alignas(cache_line) std::atomic<owner_mark> epoch_{object_owner::first_epoch};
  alignas(cache_line) std::atomic<std::size_t> occupied_{0};
};

}  // namespace regatta::fair::detail
