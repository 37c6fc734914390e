#include <regatta/stm/transaction.hpp>

#include <exception>
#include <stdexcept>

#include "worker.hpp"

namespace regatta::stm {
namespace {

using commit_result = detail::speculation::result;

// An event that has been aborted this often runs irrevocably, and so gets through.
constexpr int aborts_before_irrevocable = 8;

// Waits for a deadline, and then posts another event.
class timer final : public event {
 public:
  timer(clock::time_point deadline, std::unique_ptr<event> posted) : posted_(std::move(posted)) {
    operation_.deadline = deadline;
  }

  after run(context here) override {
    if (!std::exchange(started_, true)) {
      here.await(*this, operation_);
      return after::wait;
    }
    operation_.check();
    here.post(*posted_.release());
    return after::finish;
  }

 private:
  io_operation operation_;
  std::unique_ptr<event> posted_;
  bool started_ = false;
};

// One effect's failure does not cancel the others: their transaction has committed.
std::exception_ptr perform_all(const std::vector<std::function<void()>>& effects) noexcept {
  std::exception_ptr first_error;
  for (const auto& effect : effects) {
    try {
      effect();
    } catch (...) {
      if (!first_error) first_error = std::current_exception();
    }
  }
  return first_error;
}

}  // namespace

transaction::transaction(detail::worker& owner, std::size_t index,
                         std::span<detail::speculation*> peers, set_kind sets)
    : memory_(index, peers, sets), owner_(owner) {}

clock::time_point transaction::deadline_after(clock::duration delay) noexcept {
  const clock::time_point now = clock::now();
  return delay < clock::time_point::max() - now ? now + delay : clock::time_point::max();
}

void transaction::refuse_nesting() {
  throw std::logic_error("transactions do not nest: pass the running one on, or post an event");
}

void transaction::defer(std::unique_ptr<event> posted) noexcept {
  posts_.push(*posted.release());
  special_ |= defers;
}

void transaction::defer_until(clock::time_point deadline, std::unique_ptr<event> posted) {
  defer(std::make_unique<timer>(deadline, std::move(posted)));
}

void transaction::on_commit(std::function<void()> effect) {
  effects_.push_back(std::move(effect));
  special_ |= defers;
}

void transaction::print(std::string text) {
  on_commit([&output = owner_.home().output, text = std::move(text)] { output << text; });
}

void transaction::become_irrevocable() {
  if ((special_ & waits) != 0) {
    throw std::logic_error("an event cannot become irrevocable after retry()");
  }
  take_token();
  if (!memory_.make_irrevocable()) {
    rerun_irrevocably_ = true;
    memory_.unwind();
  }
  special_ |= irrevocable | asked_irrevocable;
}

void transaction::retry() {
  if ((special_ & asked_irrevocable) != 0) {
    throw std::logic_error("an irrevocable event cannot retry(): test the condition first");
  }
  special_ |= waits;
}

void transaction::take_token() noexcept {
  if ((special_ & has_token) == 0) owner_.home().irrevocability.acquire();
  special_ |= has_token;
}

[[gnu::noinline]] transaction::ending transaction::finish_special(event* waiter) {
  if (memory_.was_unwound()) return abort(commit_result::doomed);
  if ((special_ & waits) != 0) return wait_for_change(waiter);
  if (!effects_.empty()) {
    // Effects show the serial order, so even a reader must take its place while it has the token.
    take_token();
    if (memory_.is_doomed()) return abort(commit_result::doomed);
  }
  const commit_result result = memory_.commit();
  if (result != commit_result::committed) return abort(result);
  ++counts_.commits;
  if ((special_ & irrevocable) != 0) ++counts_.irrevocable;
  if (memory_.changed_watched()) wake_watchers();
  const std::exception_ptr error = perform_all(effects_);
  if ((special_ & stops) != 0) owner_.home().stop();
  owner_.post(posts_);
  clear();
  running_ = false;
  if (error) std::rethrow_exception(error);
  return ending::committed;
}

transaction::ending transaction::wait_for_change(event* waiter) {
  bool watches = false;
  try {
    if (waiter == nullptr) {
      throw std::logic_error(
          "retry() needs an event to post again: use attempt(), not atomically()");
    }
    detail::record_of(*waiter).owner = &owner_;
    watches = owner_.home().waiters.watch(*waiter, memory_.log());
  } catch (...) {
    discard_after_exception();
    throw;
  }
  if (watches) memory_.watch_reads();
  if (watches && memory_.is_doomed()) {
    using stage = detail::event_record::stage;
    detail::event_record& record = detail::record_of(*waiter);
    if (record.group == nullptr) {
      owner_.home().waiters.forget(*waiter);
      record.phase.store(stage::running, std::memory_order_relaxed);
      return abort(commit_result::doomed);
    }
    // Others may follow this step by now, so it parks all the same, and is woken at once.
    record.phase.store(stage::woken, std::memory_order_relaxed);
  }
  ++counts_.retries;
  clear();
  running_ = false;
  return ending::waits;
}

[[gnu::noinline]] transaction::ending transaction::abort(commit_result why) noexcept {
  ++counts_.aborts;
  clear();
  if (why == commit_result::blocked) {  // sleeps until the irrevocable event is over
    owner_.home().irrevocability.acquire();
    owner_.home().irrevocability.release();
  }
  return ending::aborted;
}

// Returns whether the handler runs again. Opacity makes even a doomed handler's own exception one
// that some serial order produces; but one thrown after a conflict may be a mere echo of that.
bool transaction::discard_after_exception() noexcept {
  if (memory_.was_unwound()) {
    abort(commit_result::doomed);
    return true;
  }
  clear();
  running_ = false;
  return false;
}

void transaction::prepare_rerun(int aborts, bool movable) noexcept {
  if (aborts == 1) owner_.progress->count_conflict();
  if (std::exchange(rerun_irrevocably_, false) || aborts >= aborts_before_irrevocable) {
    take_token();
    memory_.make_irrevocable();  // it has read nothing, so nobody has doomed it
    special_ |= irrevocable;
  } else if (movable) {
    detail::backoff::pause_briefly(aborts);
  } else {
    memory_.contention().pause_adaptively();
  }
}

[[gnu::noinline]] void transaction::wake_watchers() noexcept {
  detail::event_list woken;
  for (const detail::entry* each = memory_.log().newest(); each != nullptr; each = each->older) {
    if (each->watched) owner_.home().waiters.wake(&each->target(), woken);
  }
  owner_.enqueue(woken);
}

void transaction::clear() noexcept {
  memory_.end();
  if ((std::exchange(special_, 0) & has_token) != 0) owner_.home().irrevocability.release();
  effects_.clear();
  posts_.release_all();
}

}  // namespace regatta::stm
