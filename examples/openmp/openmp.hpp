// A back end on OpenMP's tasks. It stops at tier 1, so its other cells are `unsupported`.
#pragma once

#include <omp.h>

#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <vector>

#include <regatta/core/outcome.hpp>
#include <regatta/core/task_runtime.hpp>

namespace openmp {

// Each thread of the team writes only its own, and they are read between runs.
struct alignas(64) fork_counts {
  std::uint64_t deferred = 0;
  std::uint64_t undeferred = 0;
};

// Tasks are tied, so each stays on the thread whose counts it holds.
struct context {
  fork_counts* team;
  int thread;

  template <class F, class G>
  auto fork_join(F&& f, G&& g) const {
    // An exception must not leave an OpenMP construct.
    regatta::outcome<regatta::value_of<F, context>> first;
    regatta::outcome<regatta::value_of<G, context>> second;
    bool ran_here = false;  // only this thread touches it
#pragma omp taskgroup
    {
#pragma omp task default(shared)
      {
        const context forked{team, omp_get_thread_num()};
        if (forked.thread == thread) ran_here = true;
        second.capture([&] { return regatta::call(g, forked); });
      }
      // With many tasks queued, OpenMP runs a new one at once: a hidden cutoff, which must show.
      ++(ran_here ? team[thread].undeferred : team[thread].deferred);
      first.capture([&] { return regatta::call(f, *this); });
    }
    return std::pair{first.take(), second.take()};
  }

  template <class Body>
  void parallel_for(regatta::range whole, const Body& body) const {
    regatta::halving_for(*this, whole, body);
  }
};

class backend {
 public:
  using context = openmp::context;

  static constexpr std::string_view name = "openmp";
  static constexpr std::string_view summary = "OpenMP tasks";
  static std::vector<regatta::option_spec> options() { return {}; }

  // Starts and pins the threads, which OpenMP keeps for later teams of the same size.
  explicit backend(const regatta::placement& where, const regatta::option_values& given = {})
      : counts_(where.workers()) {
    regatta::resolve_options(options(), given);
    omp_set_dynamic(0);
    std::vector<regatta::outcome<void>> started(where.workers());
#pragma omp parallel num_threads(threads())
    started[omp_get_thread_num()].capture([&] {
      if (omp_get_num_threads() != threads()) throw std::runtime_error("OpenMP limits the threads");
      regatta::pin_this_thread(where.cpus[omp_get_thread_num()]);
    });
    for (auto& thread : started) thread.take();
  }

  template <class Root>
  auto run(Root&& root) {
    regatta::outcome<std::invoke_result_t<Root&, context>> result;
#pragma omp parallel num_threads(threads())
#pragma omp single
    result.capture([&] { return root(context{counts_.data(), omp_get_thread_num()}); });
    return result.take();
  }

  std::vector<regatta::metric> metrics() const {
    std::vector<regatta::metric> totals{{"forks_real"}, {"forks_inline"}};
    for (const fork_counts& each : counts_) {
      totals[0].value += static_cast<double>(each.deferred);
      totals[1].value += static_cast<double>(each.undeferred);
    }
    return totals;
  }

 private:
  int threads() const { return static_cast<int>(counts_.size()); }

  std::vector<fork_counts> counts_;
};

static_assert(regatta::task_runtime<backend>);

}  // namespace openmp
