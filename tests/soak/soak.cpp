#include "soak.hpp"

#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "trial.hpp"

namespace regatta::soak {
namespace {

using std::chrono::steady_clock;

constexpr std::chrono::milliseconds time_per_trial(300);

// Ends the process unless it is fed in time. It needs no thread, so a trial may fork.
class watchdog {
 public:
  watchdog(const std::string& subject, std::chrono::seconds patience) : patience_(patience) {
    last_words = {};
    ("hang in " + subject + "\n").copy(last_words.data(), last_words.size() - 1);
    std::signal(SIGALRM, [](int) {
      [[maybe_unused]] const auto written =
          ::write(STDERR_FILENO, last_words.data(), std::strlen(last_words.data()));
      std::abort();
    });
    feed();
  }
  watchdog(const watchdog&) = delete;
  ~watchdog() { alarm(0); }

  void feed() const noexcept { alarm(static_cast<unsigned>(patience_.count())); }

 private:
  static inline std::array<char, 512> last_words{};
  std::chrono::seconds patience_;
};

// Pools and queues grow now and then, up to what the worst schedule needs. A leak sets a new record
// in every window of runs.
class leak_watch {
 public:
  // Returns whether the memory is still under suspicion.
  bool after_run() {
    if (runs_++ % runs_per_window != 0) return records_ > 1;
    const footprint held = footprint::now();
    const std::int64_t bytes = held.heap_bytes + held.mapped_bytes;
    records_ = bytes > most_bytes_ ? records_ + 1 : 0;
    most_bytes_ = std::max(most_bytes_, bytes);
    if (records_ > most_records) {
      throw failure("memory grew all through " + std::to_string(most_records * runs_per_window) +
                    " runs, to " + to_string(held));
    }
    return records_ > 1;
  }

 private:
  static constexpr int runs_per_window = 8;
  static constexpr int most_records = 64;

  int runs_ = 0;
  int records_ = 0;  // in a row
  std::int64_t most_bytes_ = 0;
};

// Returns the number of runs.
int run_trial(workloads::sampler take, trial drawn, const watchdog& dog) {
  const auto end = steady_clock::now() + time_per_trial;
  leak_watch memory;
  int runs = 0;
  drawn.request.again = [&](const workloads::sample& taken) {
    if (!taken.result.fault.empty()) throw failure("wrong: " + taken.result.fault);
    dog.feed();
    ++runs;
    return memory.after_run() || (runs < drawn.runs && steady_clock::now() < end);
  };
  take(drawn.request);
  return runs;
}

}  // namespace

tally soak(const workloads::registry& known, const plan& wanted) {
  tally done;
  // The history must not look like a leak itself.
  std::int64_t own_bytes = 0;
  const auto end = steady_clock::now() + wanted.duration;
  for (std::uint64_t count = 0; count < wanted.most_trials && steady_clock::now() < end; ++count) {
    const std::uint64_t seed = wanted.first_seed + count;
    {
      trial drawn = draw_trial(known, wanted.runtime, seed);
      const std::string name = "trial " + std::to_string(seed) + " (" + to_string(drawn) + ")";
      const workloads::sampler take = known.find(wanted.runtime, drawn.workload);
      const watchdog dog(name, wanted.patience);
      try {
        done.runs += run_trial(take, std::move(drawn), dog);
      } catch (const std::exception& error) {
        throw failure(name + ": " + error.what());
      }
    }
    footprint held = footprint::now();
    held.heap_bytes -= own_bytes;
    done.history.push_back(held);
    own_bytes = static_cast<std::int64_t>(done.history.capacity() * sizeof held);
  }
  if (const std::string growth = growth_in(done.history); !growth.empty()) {
    throw failure("the process grew between the trials, " + growth);
  }
  return done;
}

}  // namespace regatta::soak
