// A worker that has work: queueing and running jobs.
#include <regatta/tasks/detail/worker.hpp>

#include <algorithm>
#include <memory>
#include <mutex>
#include <utility>

#include <regatta/tasks/detail/pool.hpp>
#include <regatta/tasks/detail/task_record.hpp>

namespace regatta::tasks::detail {
namespace {

// Between two looks at the reactor a worker runs the jobs that are ready, within these bounds.
constexpr std::size_t fewest_jobs_per_poll = 32;
constexpr std::size_t most_jobs_per_poll = 256;

// An endless supply of new tasks leaves every so-manieth job to the activities and retries.
constexpr std::size_t jobs_per_forced_turn = 16;

bool may_be_sent_away(const job& queued) noexcept {
  if (queued.what == job::kind::activity) {
    return !static_cast<const activity_record&>(queued).has_socket;
  }
  return queued.what == job::kind::step &&
         !static_cast<const pending_step&>(queued).activity->has_socket;
}

}  // namespace

worker::worker(pool& home, std::uint32_t index)
    : home_(home),
      balancer_(home.workers_balancer()),
      signals_(balancer_.signals_of(index)),
      events_(balancer_.reactor_of(index)),
      hazard_(hazard_slot::take(home.hazard_mode())),
      index_(index),
      shortcut_(hazard_->how != hazard_slot::mode::unbiased),
      queue_(home.fenced()),
      seeking_(index != 0),
      forks_(*this, home.size() > 1, home.fenced()) {}

[[gnu::flatten]] void worker::run_jobs() noexcept {
  slot* const top = bottom();
  const balancer& team = balancer_;  // locals stay in registers across the jobs
  const regatta::detail::progress_counter& progress = signals_.progress;
  if (index_ != 0) find_work();
  while (!team.stopped()) {
    std::size_t budget =
        std::clamp(queue_.size(queue_kind::spawned) + queue_.size(queue_kind::turns),
                   fewest_jobs_per_poll, most_jobs_per_poll);
    for (; budget != 0 && !team.stopped(); --budget) {
      if (!progress.within_turn()) [[unlikely]] {
        end_turn();
      }
      const bool only_turns =
          queued_tasks() == 0 && mail_.load(std::memory_order_relaxed) == nullptr;
      job* next = nullptr;
      if (only_turns || budget % jobs_per_forced_turn == 1) next = queue_.pop(queue_kind::turns);
      if (next == nullptr) next = next_job();
      if (next == nullptr) break;
      execute(*next, top);
    }
    if (budget != 0) {
      find_work();
    } else if (events_.pending() != 0) {
      events_.poll();
    }
  }
  // Another worker may still wait for children that were stolen to here.
  while (job* const child = queue_.pop(queue_kind::finish)) execute(*child, top);
  seeking_.store(index_ != 0);
}

job* worker::next_job() noexcept {
  if (mail_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
    take_mail(*this);
  }
  if (job* const next = queue_.pop(queue_kind::finish)) return next;
  if (job* const next = queue_.pop(queue_kind::spawned)) return next;
  return queue_.pop(queue_kind::turns);
}

void worker::execute(job& next, slot* top) noexcept {
  activity_record* resumed = nullptr;
  if (next.what == job::kind::activity) [[likely]] {
    resumed = static_cast<activity_record*>(&next);
  } else if (next.what == job::kind::step) {
    forks_.reconsider_wants();
    auto& step = static_cast<pending_step&>(next);
    if (!step.advance(*this)) return;
    ++counts.scheduled_steps;
    resumed = step.activity;
    resumed->in_step = false;
    if (!signals_.progress.within_turn()) return run_later(*resumed);
  } else {
    forks_.reconsider_wants();
    return static_cast<task_record&>(next).execute(*this, top);
  }
  if (resumed->on != this && !take_in(*resumed)) return;
  ++counts.resumptions;
  signals_.progress.count_step();
  resumed->frame.resume();
  if (activity_ended_) [[unlikely]] {
    bury(*resumed);
  }
}

// A worker that the balancer does not admit sends its activities to one that it does.
[[gnu::noinline]] void worker::end_turn() noexcept {
  balancer_.checkpoint(index_);
  const std::size_t refuge = balancer_.refuge_of(index_);
  if (refuge == index_) return;
  job_list leaving;
  for (std::size_t left = queue_.size(queue_kind::turns); left != 0; --left) {
    job* const next = queue_.pop(queue_kind::turns);
    if (next == nullptr) break;
    may_be_sent_away(*next) ? leaving.push_back(*next) : run_later(*next);
  }
  if (!leaving.empty()) send(leaving, home_.worker_at(refuge));
}

activity<> worker::note_endings() {
  for (;;) {
    activity_ended_ = true;
    co_await std::suspend_always();
  }
}

// False if the activity failed to begin.
[[gnu::noinline]] bool worker::take_in(activity_record& arrived) noexcept {
  arrived.on = this;
  arrived.hazard = hazard_.get();
  if (!arrived.frame) {
    try {
      arrived.frame = std::construct_at(&arrived.body, arrived.begin())->frame();
    } catch (...) {
      home_.fail(std::current_exception());
      return false;
    }
  }
  arrived.body.await_suspend(epilogue_.frame());
  return true;
}

void worker::run_next(job& added) noexcept {
  if (added.what == job::kind::finish_child) {
    queue_.push_front(queue_kind::finish, added);
    announce(work::fork);
  } else {
    queue_.push_front(queue_kind::spawned, added);
    announce(work::task);
  }
  forks_.reconsider_wants();
}

void worker::run_next(job_list& added) noexcept {
  while (job* const last = added.pop_back()) run_next(*last);
}

void worker::run_later(job_list& added) noexcept {
  if (added.empty()) return;
  queue_.push_back(queue_kind::turns, added);
  announce(work::activity);
}

void worker::retry_later(job& refused) noexcept {
  if (refused.what != job::kind::finish_child) return run_later(refused);
  queue_.push_back(queue_kind::finish, refused);
  announce(work::fork);
}

// A single woken activity joins its waker, since the two talk. A crowd, as at a barrier, would only
// be stolen again, so each member goes back to the worker whose cache holds its frames.
[[gnu::noinline]] void worker::send_back(job_list& woken) noexcept {
  if (balancer_.width() == 1) return run_later(woken);
  job_list staying;
  job_list leaving;
  worker* destination = nullptr;
  while (job* const next = woken.pop_front()) {
    worker* const former =
        next->what == job::kind::activity ? static_cast<activity_record*>(next)->on : this;
    if (former == this || !balancer_.admits(former->index_)) {
      staying.push_back(*next);
      continue;
    }
    if (former != destination && destination != nullptr) send(leaving, *destination);
    destination = former;
    leaving.push_back(*next);
  }
  if (destination != nullptr) send(leaving, *destination);
  run_later(staying);
}

// Empties `jobs`. The mail is a stack, so the oldest job goes in first.
void worker::send(job_list& jobs, worker& to) noexcept {
  job& oldest = *jobs.pop_front();
  job* newest = &oldest;
  while (job* const next = jobs.pop_front()) next->next = std::exchange(newest, next);
  oldest.next = to.mail_.load();
  while (!to.mail_.compare_exchange_weak(oldest.next, newest)) {
  }
  balancer_.wake(to.index_);
  if (!to.seeking_.load()) announce(work::activity);
}

bool worker::take_mail(worker& from) noexcept {
  job_list oldest_first;
  for (job* each = from.mail_.exchange(nullptr); each != nullptr;) {
    job* const older = each->next;
    oldest_first.push_front(*each);
    each = older;
  }
  const bool any = !oldest_first.empty();
  run_later(oldest_first);
  return any;
}

void worker::adopt(activity_record& born, bool dealt) noexcept {
  born.birthplace = index_;
  {
    const std::lock_guard lock(census_lock_);
    census_.push_back(born);
  }
  count_birth();
  worker& chosen = dealt ? home_.worker_at(next_dealt_++ % home_.size()) : *this;
  if (&chosen == this) {
    run_later(born);
  } else {
    job_list alone;
    alone.push_back(born);
    send(alone, chosen);
  }
}

[[gnu::noinline]] void worker::bury(activity_record& ended) noexcept {
  activity_ended_ = false;
  try {
    ended.body.await_resume();
  } catch (...) {
    home_.fail(std::current_exception());
  }
  worker& birthplace = home_.worker_at(ended.birthplace);
  {
    const std::lock_guard lock(birthplace.census_lock_);
    birthplace.census_.remove(ended);
  }
  delete &ended;
  count_end();
}

}  // namespace regatta::tasks::detail
