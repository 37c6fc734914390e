#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include <regatta/core/spin_lock.hpp>

namespace regatta::detail {

// Which workers are idle, and in what way. Eight workers share a word, so a change disturbs one
// group only, and a question about 128 workers reads 16 words.
//
// A word holds a byte for each flag, a bit of it for each worker, and above those a count of its
// changes. A worker sets its own flags; others only take it out of `parked`. All accesses are
// seq_cst, since callers pair them with their own: one side stores work and then looks for a parked
// worker, the other parks and then looks for work.
class idle_set {
 public:
  using flags = std::uint64_t;
  static constexpr flags searching = flags{1} << 0;
  static constexpr flags parked = flags{1} << 8;
  static constexpr flags stuck = flags{1} << 16;  // parked, and only another thread can end that
  static constexpr flags takes_forks = flags{1} << 24;
  static constexpr flags takes_jobs = flags{1} << 32;  // tasks and activities

  static constexpr std::size_t nobody = std::numeric_limits<std::size_t>::max();

  // All start without a flag.
  explicit idle_set(std::size_t workers);

  bool is(std::size_t worker, flags all_of) const noexcept {
    return (word_of(worker).load() >> worker % group_size & all_of) == all_of;
  }

  // Gives the worker exactly the flags `to`, if it has all of `required`. False if it has not.
  bool change(std::size_t worker, flags required, flags to) noexcept;

  // Whether a worker below `end`, other than `except`, has all those flags.
  bool any(flags all_of, std::size_t end, std::size_t except = nobody) const noexcept;

  // The same for one flag and all workers, in a few instructions for each group.
  bool any(flags one) const noexcept {
    return std::ranges::any_of(groups_, [&](const group& each) {
      return (each.word.load() & one * ((1U << group_size) - 1)) != 0;
    });
  }

  // Whether all workers were stuck at one moment. Of several callers that find the same such state,
  // one gets true.
  bool report_all_stuck() noexcept;

 private:
  static constexpr std::size_t group_size = 8;
  static constexpr flags every_flag = searching | parked | stuck | takes_forks | takes_jobs;
  static constexpr unsigned count_shift = 40;

  struct alignas(cache_line) group {
    std::atomic<std::uint64_t> word{0};
  };

  const std::atomic<std::uint64_t>& word_of(std::size_t worker) const noexcept {
    return groups_[worker / group_size].word;
  }
  // One more than the sum of the groups' counts if every worker is stuck, else 0.
  std::uint64_t stuck_signature() const noexcept;

  std::size_t workers_;
  std::vector<group> groups_;
  std::atomic<std::uint64_t> reported_{0};
};

}  // namespace regatta::detail
