// A worker that has work: queueing and running jobs.
#include <regatta/tasks/detail/worker.hpp>

#include <algorithm>
#include <memory>
#include <mutex>

#include <regatta/tasks/detail/pool.hpp>
#include <regatta/tasks/detail/task_record.hpp>

namespace regatta::tasks::detail {
namespace {

// Between two looks at the reactor a worker runs the jobs that are ready, within these bounds.
constexpr std::size_t fewest_jobs_per_poll = 32;
constexpr std::size_t most_jobs_per_poll = 256;

// An endless supply of new tasks leaves every so-manieth job to the activities and retries.
constexpr std::size_t jobs_per_forced_turn = 16;

}  // namespace

worker::worker(pool& home, std::uint32_t index)
    : home_(home),
      events_(home.lot().reactor_of(index)),
      seat_(seat::take(home.fenced())),
      dozers_(home.dozers()),
      index_(index),
      queue_(home.fenced()),
      sightings_(home.size()),
      forks_(*this, home.size() > 1, home.fenced()) {}

[[gnu::flatten]] void worker::work() noexcept {
  probe_interval_ = {};
  slot* const top = bottom();
  while (!home_.over()) {
    std::size_t budget = std::clamp(queue_.size(lane::spawned) + queue_.size(lane::turns),
                                    fewest_jobs_per_poll, most_jobs_per_poll);
    for (; budget != 0 && !home_.over(); --budget) {
      job* next = budget % jobs_per_forced_turn == 1 ? queue_.pop(lane::turns) : nullptr;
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
  while (job* const child = queue_.pop(lane::finish)) execute(*child, top);
}

job* worker::next_job() noexcept {
  if (mail_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
    take_mail(*this);
  }
  if (job* const next = queue_.pop(lane::finish)) return next;
  if (job* const next = queue_.pop(lane::spawned)) return next;
  return queue_.pop(lane::turns);
}

void worker::execute(job& next, slot* top) noexcept {
  beat();
  activity_record* resumed = nullptr;
  if (next.what == job::kind::activity) [[likely]] {
    resumed = static_cast<activity_record*>(&next);
  } else if (next.what == job::kind::step) {
    forks_.reconsider_wants();
    auto& step = static_cast<pending_step&>(next);
    if (!step.advance(*this)) return;
    resumed = step.activity;
    resumed->in_step = false;
  } else {
    forks_.reconsider_wants();
    return static_cast<task_record&>(next).execute(*this, top);
  }
  if (resumed->on != this && !take_in(*resumed)) return;
  resumed->frame.resume();
  if (activity_ended_) [[unlikely]] {
    bury(*resumed);
  }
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
  arrived.on_seat = seat_.get();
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
    queue_.push_front(lane::finish, added);
    home_.lot().wake_one();
  } else {
    queue_.push_front(lane::spawned, added);
    offer_jobs();
  }
  forks_.reconsider_wants();
}

void worker::run_next(job_list& added) noexcept {
  while (job* const last = added.pop_back()) run_next(*last);
}

void worker::retry_later(job& refused) noexcept {
  if (refused.what != job::kind::finish_child) return run_later(refused);
  queue_.push_back(lane::finish, refused);
  home_.lot().wake_one();
}

void worker::send(job& added) noexcept {
  added.next = mail_.load();
  while (!mail_.compare_exchange_weak(added.next, &added)) {
  }
  if (!home_.lot().wake(index_)) offer_jobs();
}

bool worker::take_mail(worker& from) noexcept {
  job_list oldest_first;
  for (job* each = from.mail_.exchange(nullptr); each != nullptr;) {
    job* const older = each->next;
    oldest_first.push_front(*each);
    each = older;
  }
  const bool any = !oldest_first.empty();
  while (job* const next = oldest_first.pop_front()) run_later(*next);
  return any;
}

void worker::rouse_dozer() noexcept {
  for (std::size_t distance = 1; distance < home_.size(); ++distance) {
    worker& other = neighbour(distance);
    if (!other.dozing_.load() || !other.dozing_.exchange(false)) continue;
    --home_.dozers();
    home_.lot().wake(other.index_);
    return;
  }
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
    chosen.send(born);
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
