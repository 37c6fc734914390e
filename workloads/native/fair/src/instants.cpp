#include <regatta/native/fair/instants.hpp>

#include <algorithm>
#include <atomic>
#include <deque>
#include <numeric>
#include <string>

namespace regatta::native {
namespace {

// Spreads the waiting threads evenly among the others; of n threads, ⌊n·percent/100⌋ wait.
bool waits(std::size_t thread, std::size_t percent) {
  return (thread + 1) * percent / 100 != thread * percent / 100;
}

workloads::expectation expect_turns(const workloads::parameters& params) {
  const std::int64_t waiting = params.at("threads") * params.at("waiting") / 100;
  return {std::to_string(waiting + (params.at("threads") - waiting) * params.at("instants"))};
}

double instants_memory(const workloads::parameters& params) {
  return 400 * static_cast<double>(params.at("threads"));
}

activity<> cooperate_until(fair::context self, const bool& over, std::uint64_t& turns) {
  std::uint64_t taken = 0;
  for (;; ++taken) {
    co_await self.cooperate();
    if (over) break;
  }
  turns = taken;
}

activity<> wait_for(fair::context self, fair::event<>& release, const bool& over,
                    std::uint64_t& turns) {
  co_await self.await(release);
  turns = over ? 1 : 0;
}

struct alignas(cache_line) stage {
  explicit stage(fair::scheduler& home) : release(home) {}

  fair::event<> release;
  bool over = false;
};

}  // namespace

workloads::description fair_instants::describe() {
  return {.name = "fair/instants",
          .summary = "instants in which some threads cooperate and the others wait for an event",
          .params = {{"threads", 10'000, 1, 100'000'000, "threads, shared among the schedulers"},
                     {"waiting", 90, 0, 100, "the percentage of them that wait"},
                     {"instants", 1000, 1, 10'000'000'000, "instants of each scheduler"}},
          .expect = expect_turns,
          .memory = instants_memory};
}

fair_instants::fair_instants(const workloads::setup& given)
    : waiting_percent_(static_cast<std::size_t>(given.params.at("waiting"))),
      instants_(static_cast<std::uint64_t>(given.params.at("instants"))),
      turns_(static_cast<std::size_t>(given.params.at("threads"))) {}

// The first thread of each scheduler counts the instants. The timed region lasts from the first
// of these conductors' start to the last one's end, and leaves out starting and ending the threads.
void fair_instants::run(fair::backend& runtime, workloads::stopwatch& watch) {
  std::fill(turns_.begin(), turns_.end(), 0);
  fair::cluster& schedulers = runtime.schedulers();
  const std::size_t count = schedulers.size();
  std::atomic<std::size_t> started{0};
  std::atomic<std::size_t> finished{0};
  const auto conduct = [&](fair::context self, stage& own) -> activity<> {
    co_await self.cooperate();
    if (started.fetch_add(1) == 0) watch.start();
    for (std::uint64_t i = 0; i < instants_; ++i) co_await self.cooperate();
    if (finished.fetch_add(1) + 1 == count) watch.stop();
    own.over = true;
    self.generate(own.release);
  };

  std::deque<stage> stages;
  for (std::size_t worker = 0; worker < count; ++worker) {
    fair::scheduler& home = schedulers[worker];
    stage& own = stages.emplace_back(home);
    home.create([&](fair::context self) { return conduct(self, own); });
    const std::size_t last = (worker + 1) * turns_.size() / count;
    for (std::size_t i = worker * turns_.size() / count; i < last; ++i) {
      home.create([&own, &turns = turns_[i], waiter = waits(i, waiting_percent_)](auto self) {
        return waiter ? wait_for(self, own.release, own.over, turns)
                      : cooperate_until(self, own.over, turns);
      });
    }
    home.react();
  }
  schedulers.run();
}

workloads::verdict fair_instants::verify(const workloads::expectation& /*expected*/) const {
  workloads::verdict result{
      std::to_string(std::accumulate(turns_.begin(), turns_.end(), std::uint64_t{0}))};
  for (std::size_t i = 0; i < turns_.size() && result.fault.empty(); ++i) {
    if (turns_[i] != (waits(i, waiting_percent_) ? 1 : instants_)) {
      result.fault =
          "thread " + std::to_string(i) + " took " + std::to_string(turns_[i]) + " turns";
    }
  }
  return result;
}

}  // namespace regatta::native
