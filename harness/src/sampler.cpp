#include "sampler.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cstdlib>

#include <fmt/core.h>

#include "child.hpp"
#include "errors.hpp"
#include "peer_protocol.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

sample_outcome failure_of(const ending& end, const command& what, const std::string& who = "") {
  if (end.timed_out) {
    return {"timeout", fmt::format("{}did not finish within {:g} s; --timeout allows more", who,
                                   what.timeout_s)};
  }
  return {"crashed", who + (end.succeeded() ? "left no result and " : "") + end.cause()};
}

sample_outcome outcome_of(const workloads::sample& taken) {
  const workloads::verdict& result = taken.result;
  return {result.fault.empty() ? "ok" : "wrong",
          result.fault,
          result.answer,
          taken.wall_s,
          taken.cpu_s,
          taken.peak_rss_kib,
          result.metrics};
}

// Stacks take memory only where they are used, but all of them take address space.
void check_stacks_fit(const problem& raced, const workloads::expectation& expected,
                      const entrant& who, int workers) {
  const std::size_t bytes = workloads::stack_bytes_for(expected);
  std::size_t stacks = workers;
  // There each open fork has a stack too.
  if (who.name == "fiber" && who.options.contains("forks")) {
    stacks *= 1 + whole_number(who.options.at("forks")).value_or(0);
  }
  rlimit space{};
  if (getrlimit(RLIMIT_AS, &space) != 0 || bytes * stacks <= space.rlim_cur) return;
  throw refusal(
      raced.title(),
      fmt::format("needs {} of {} MiB on {}, and ulimit -v allows {} MiB in all; raise "
                  "it, or choose a smaller size",
                  counted(stacks, "stack"), bytes >> 20, who.label, space.rlim_cur >> 20));
}

}  // namespace

sampler::~sampler() {
  std::error_code ignored;
  for (const fs::path& cache : caches_) fs::remove_all(cache, ignored);
}

bool sampler::supported(const cell& which) const {
  const entrant& who = plan_.entrants[which.entrant];
  return who.external || known_.find(who.name, plan_.problems[which.problem].workload->name);
}

auto sampler::compute_reference(const problem& raced) const -> readied<workloads::expectation> {
  // It is plain and sequential, so it may take much longer than a sample.
  const double timeout_s = 10 * std::max(plan_.asked.timeout_s, 1.0);
  const command what = reference_command(raced.workload->name, raced.params, timeout_s);
  const ending end = run_process(what, stop_);
  try {
    if (auto expected = reference_in(end.reply); expected && end.succeeded()) {
      return {std::move(*expected)};
    }
  } catch (const workloads::parameter_error& error) {
    throw refusal(raced.title(), error.what());
  }
  return {{}, failure_of(end, what, "not run, because the reference ")};
}

auto sampler::prepare_peer(peer program) -> readied<peer> {
  // A folder for this run alone: another run may be using another build of the same peer.
  std::string cache = fs::temp_directory_path() / "regatta-peer-XXXXXX";
  if (mkdtemp(cache.data()) == nullptr) throw_errno("cannot create " + cache);
  caches_.emplace_back(cache);
  substitute(program, "{bin}", home_.programs().string());
  substitute(program, "{cache}", cache);
  if (program.prepare.empty()) return {program};
  const command what{program.prepare.front(), program.prepare,
                     std::max(plan_.asked.timeout_s, 600.0)};
  ending end = run_process(what, stop_);
  if (end.succeeded()) return {program};
  end.diagnostics += end.reply;
  return {program, failure_of(end, what, "not run, because the prepare command ")};
}

void sampler::prepare(const cell& which) {
  if (!supported(which)) return;
  if (!references_.contains(which.problem)) {
    references_.emplace(which.problem, compute_reference(plan_.problems[which.problem]));
  }
  const entrant& who = plan_.entrants[which.entrant];
  if (!who.external) {
    check_stacks_fit(plan_.problems[which.problem], references_.at(which.problem).value, who,
                     which.cores);
  } else if (!peers_.contains(which.entrant)) {
    peers_.emplace(which.entrant, prepare_peer(*who.external));
  }
}

sample_outcome sampler::take(const cell& which) const {
  const entrant& who = plan_.entrants[which.entrant];
  const problem& raced = plan_.problems[which.problem];
  if (!supported(which)) {
    return {"unsupported", fmt::format("{} is not registered for {}, or lacks a tier that it needs",
                                       who.name, raced.name())};
  }
  const auto& reference = references_.at(which.problem);
  if (reference.failure) return *reference.failure;
  const seating& seats = plan_.seats.at(which.cores);
  const workloads::sample_request request{{raced.params, seats.workers, seats.generator},
                                          who.options,
                                          plan_.asked.warmup,
                                          reference.value};
  if (!who.external) {
    const command what = sample_command(who.name, raced.workload->name, request, plan_.distances,
                                        plan_.asked.timeout_s);
    const ending end = run_process(what, stop_);
    const auto taken = sample_in(end.reply);
    return taken && end.succeeded() ? outcome_of(*taken) : failure_of(end, what);
  }

  const auto& [program, failure] = peers_.at(which.entrant);
  if (failure) return *failure;
  command what{program.command.front(), program.command, plan_.asked.timeout_s, seats.workers};
  for (std::string& word : peer_arguments(*raced.workload, request)) {
    what.argv.push_back(std::move(word));
  }
  const ending end = run_process(what, stop_);
  sample_outcome got = judge_peer(end.reply, reference.value.answer, raced.workload->real_answer);
  const bool owned_up = got.status == "wrong" && !end.timed_out;
  return end.succeeded() || owned_up ? got : failure_of(end, what);
}

}  // namespace regatta::harness::detail
