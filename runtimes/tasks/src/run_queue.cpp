#include <regatta/tasks/detail/run_queue.hpp>

#include <algorithm>

namespace regatta::tasks::detail {
namespace {

// Bounds the time for which a thief keeps the owner out.
constexpr std::size_t most_jobs_per_steal = 128;

}  // namespace

void run_queue::steal(queue_kind which, job_list& stolen) noexcept {
  if (size(which) == 0 || !lock_.try_visit()) return;
  const std::size_t taken = std::min((size(which) + 1) / 2, most_jobs_per_steal);
  for (std::size_t i = 0; i < taken; ++i) {
    if (which == queue_kind::turns) {
      stolen.push_back(*take_front(which));
    } else {
      stolen.push_front(*tasks_[index(which)].pop_back());
    }
  }
  sizes_[index(which)].store(size(which) - taken, std::memory_order_relaxed);
  lock_.end_visit();
}

}  // namespace regatta::tasks::detail
