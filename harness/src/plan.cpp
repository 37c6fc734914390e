#include "plan.hpp"

#include <algorithm>
#include <numeric>
#include <random>

#include <fmt/core.h>

#include "cgroup.hpp"
#include "errors.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

constexpr int most_workers = 8192;

std::pair<std::int64_t, std::int64_t> core_range(const located& item, int usable) {
  if (item.text == "all") return {1, usable};
  if (item.text == "max") return {usable, usable};
  const std::vector<std::string> ends = split(item.text, '-');
  const auto first = whole_number(ends.front());
  const auto last = whole_number(ends.back());
  if (ends.size() > 2 || !first || !last || *first < 1 || *first > *last) {
    throw refusal(item.where, fmt::format("\"{}\" is no core count; give a number from 1, a range "
                                          "such as 1-8, all, max or pow2",
                                          item.text));
  }
  return {*first, *last};
}

// A native variant meets only its own runtime, and a peer only the workloads that it lists.
bool meets(const entrant& who, const workloads::description& workload) {
  if (who.external) return std::ranges::count(who.external->workloads, lower(workload.name)) > 0;
  const std::string owner = native_runtime(workload);
  return owner.empty() || owner == lower(who.name);
}

// Drops the workloads that meet no entrant, and notes who will have no cell.
void pair_up(plan& made) {
  std::erase_if(made.sweeps, [&](const sweep& each) {
    const auto races = [&](const entrant& who) { return meets(who, *each.workload); };
    if (std::ranges::any_of(made.entrants, races)) return false;
    made.notes.push_back(each.workload->name + " is left out: no selected runtime or peer has it");
    return true;
  });
  for (const entrant& who : made.entrants) {
    const auto races = [&](const sweep& each) { return meets(who, *each.workload); };
    if (!who.missing.empty()) {
      made.notes.push_back(fmt::format("{} is skipped: {}", who.label, who.missing));
    } else if (std::ranges::none_of(made.sweeps, races)) {
      made.notes.push_back(who.label + " is left out: it has none of the selected workloads");
    }
  }
  if (made.sweeps.empty()) throw refusal("nothing to run", join(made.notes, "; "));
}

void check_fits(const problem& sized, double available) {
  const double needed = sized.workload->memory ? sized.workload->memory(sized.params) : 0;
  if (needed <= available) return;
  throw refusal(sized.title(), fmt::format("needs about {:.2f} GiB of memory, and {:.2f} GiB are "
                                           "available; choose a smaller size",
                                           needed / 0x1p30, available / 0x1p30));
}

void check_valid(const problem& raced) {
  try {
    if (raced.workload->validate != nullptr) raced.workload->validate(raced.params);
  } catch (const workloads::parameter_error& error) {
    throw refusal(raced.title(), error.what());
  }
}

void add_cells(plan& made, const problem& raced) {
  made.problems.push_back(raced);
  for (std::size_t i = 0; i < made.entrants.size(); ++i) {
    if (!made.entrants[i].missing.empty() || !meets(made.entrants[i], *raced.workload)) continue;
    for (const auto& seat : made.seats) {
      made.cells.push_back({made.problems.size() - 1, i, seat.first});
    }
  }
}

}  // namespace

std::string cell_key::title() const {
  return fmt::format("{} on {}, {}", trim(workload + ' ' + params), runtime,
                     counted(cores, "core"));
}

cell_key plan::key(const cell& which) const {
  const problem& raced = problems[which.problem];
  return {raced.name(), raced.params_text(), entrants[which.entrant].label, which.cores};
}

// std::shuffle would give another order with another standard library.
std::vector<std::size_t> plan::order(int round) const {
  std::seed_seq seeds{seed & 0xffffffff, seed >> 32, std::int64_t{round}};
  std::mt19937_64 random(seeds);
  std::vector<std::size_t> indices(cells.size());
  std::iota(indices.begin(), indices.end(), 0);
  for (std::size_t left = indices.size(); left > 1; --left) {
    std::swap(indices[left - 1], indices[random() % left]);
  }
  return indices;
}

std::vector<int> core_counts(const std::vector<located>& items, const topology& machine,
                             bool oversubscribe) {
  const int usable = machine.usable_cores();
  std::vector<int> counts;
  for (const located& item : items) {
    if (item.text == "pow2") {
      for (int count = 1; count < usable; count *= 2) counts.push_back(count);
      counts.push_back(usable);
      continue;
    }
    const auto [first, last] = core_range(item, usable);
    const std::string where = item.where + (item.where == "--cores" ? " " : ": cores ") + item.text;
    if (last > usable && !oversubscribe) {
      throw refusal(where,
                    fmt::format("this process may use {} ({}); pass --oversubscribe to run anyway",
                                counted(usable, "core"), machine.limits()));
    }
    if (last > most_workers) throw refusal(where, fmt::format("the most is {}", most_workers));
    for (auto count = first; count <= last; ++count) counts.push_back(static_cast<int>(count));
  }
  return distinct(counts);
}

plan make_plan(const experiment& asked, const workloads::registry& known, const topology& machine,
               const installation& home) {
  plan made;
  made.asked = asked;
  // Shards start apart and must still record one experiment, so they cannot each draw a seed.
  made.seed = asked.seed.value_or(asked.part ? 1 : std::random_device()() >> 1);
  made.entrants = select_entrants(asked, known, home);
  made.sweeps = select_sweeps(asked, known, made.notes);
  for (const int cores : core_counts(asked.cores, machine, asked.oversubscribe)) {
    made.seats[cores] = machine.seat(cores, asked.placement);
  }
  // Each core count has the CPUs of the smaller ones.
  if (!made.seats.empty()) made.distances = machine.distances(made.seats.rbegin()->second.workers);
  pair_up(made);

  // All runtimes and core counts of a problem are compared, so shards are dealt whole problems.
  const shard part = asked.part.value_or(shard{});
  const double available = available_memory();
  int dealt_out = 0;
  for (const sweep& each : made.sweeps) {
    for (const problem& raced : problems_of(each)) {
      if (dealt_out++ % part.count + 1 != part.index) continue;
      check_fits(raced, available);
      check_valid(raced);
      add_cells(made, raced);
    }
  }
  if (made.problems.empty()) {
    made.notes.push_back(fmt::format("shard {}/{} is empty: the experiment fills only {}",
                                     part.index, part.count, counted(dealt_out, "shard")));
  }
  return made;
}

}  // namespace regatta::harness::detail
