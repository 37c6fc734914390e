// Where activities run, and how those that compute are spread over the schedulers.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include <regatta/core/spin_lock.hpp>
#include <regatta/fair/cluster.hpp>
#include <regatta/fair/context.hpp>

namespace regatta::fair::detail {

class network;
class strand;

// Activities that were spawned here and have not started, which an idle scheduler may take. For
// each there is a thread on this scheduler that will start the oldest, if one is left by then.
// `lock` guards `waiting` and the writes of the atomics; `occupied` is set seq_cst for the parking
// lot.
struct alignas(cache_line) nursery {
  spin_lock lock;
  std::atomic<bool> occupied{false};
  std::atomic<std::size_t> turnover{0};  // spawns and starts: shows that the owner keeps up
  std::deque<std::unique_ptr<strand>> waiting;
};

// What the activities of one scheduler share. All but `newborn` belongs to its worker.
struct alignas(cache_line) station {
  void end_turn() noexcept { moves += turn - std::exchange(credit, turn); }
  // Whether its threads have mostly computed in this instant, as opposed to taking steps.
  bool computes() const noexcept;

  // The thread that takes the last step of a turn cooperates, which keeps every instant finite.
  int turn = 0;
  int credit = 0;  // the steps left of it
  scheduler* own = nullptr;
  network* all = nullptr;
  std::size_t worker = 0;

  // Of the current instant.
  clock::time_point began;
  std::int64_t moves = 0;  // steps of finished turns, starts, yields and waits for I/O
  std::size_t yields = 0;

  bool computed = false;   // in the instant before
  std::size_t excess = 0;  // so many threads link to `relief` when they next yield
  station* relief = nullptr;
  std::uint64_t handoffs = 0;

  nursery newborn;
};

// The stations of a cluster. `alive_` counts activities; the run stops when it returns to 0, and
// the end of the run, not the counter, publishes what they did.
class network : private cluster::policy {
 public:
  explicit network(cluster& schedulers);
  ~network() override;

  void run(std::unique_ptr<strand> first);
  void spawn(strand& parent, std::unique_ptr<strand> born);
  void stop(station& here) noexcept;

  cluster& schedulers() const noexcept { return schedulers_; }
  // Deals the stations in turn.
  station& next_post() noexcept;
  // Between runs: how often a thread linked to another scheduler.
  std::uint64_t handoffs() const noexcept;

 private:
  struct starter;

  activity<> live(context self, station& first, std::unique_ptr<strand> own);
  void react(std::size_t worker, scheduler& own) override;
  bool has_offer(std::size_t worker) const noexcept override;
  void take_offer(std::size_t worker) override;
  void find_relief(station& busy) noexcept;

  cluster& schedulers_;
  std::vector<station> stations_;
  alignas(cache_line) std::atomic<std::size_t> alive_{0};
  std::atomic<std::size_t> posts_{0};
};

}  // namespace regatta::fair::detail
