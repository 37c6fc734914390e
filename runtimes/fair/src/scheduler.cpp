// The parts of the native API that are not templates.
#include <regatta/fair/scheduler.hpp>

#include <mutex>
#include <stdexcept>

#include <regatta/fair/detail/awaiters.hpp>

namespace regatta::fair {

void scheduler::run() {
  while (threads() != 0 || !idle()) {
    wait();
    react();
  }
}

void scheduler::wait() {
  if (idle()) kernel_.mail().wait();
}

void thread::stop() const { detail::kernel::post(detail::order::kind::stop, *this); }
void thread::suspend() const { detail::kernel::post(detail::order::kind::suspend, *this); }
void thread::resume() const { detail::kernel::post(detail::order::kind::resume, *this); }
void thread::refuse_empty() { throw std::logic_error("this handle refers to no thread"); }

namespace detail {

void refuse_foreign_context(const record& self) {
  throw std::logic_error(
      self.now == stage::away
          ? "an unlinked thread may not cooperate or use events: link it first"
          : "a context serves only its own thread, while that runs in the place it was made for");
}

void refuse_foreign_event() {
  throw std::logic_error("the event belongs to another scheduler: broadcast it, or link there");
}

join_awaiter::join_awaiter(record& self, thread target, bool runs)
    : self_(&self), target_(std::move(target)), runs_(runs) {
  target_.get();  // refuses an empty handle
}

// Rule 41: at the start the target is tested before the limit.
bool join_awaiter::wait(std::coroutine_handle<> frame, std::optional<std::int64_t> limit) noexcept {
  record& self = *self_;
  record& target = target_.get();
  const std::lock_guard lock(target.join_lock);
  self.verdict = code::ok;
  if (target.terminated.load(std::memory_order_relaxed)) return false;
  if (limit && *limit <= 0) {
    self.verdict = code::timeout;
    return false;
  }
  self.frame = frame;
  self.now = stage::joining;
  self.target = &target;
  self.runs = runs_;
  self.notified = false;
  self.limited = limit.has_value();
  self.limit = static_cast<std::uint64_t>(limit.value_or(0));
  self.enlist(target.joiners);
  return true;
}

void join_awaiter::await_resume() const {
  self_->notified = false;
  if (target_.get().error) std::rethrow_exception(target_.get().error);
}

code limited_join_awaiter::await_resume() const {
  self_->return_code = self_->verdict;
  if (self_->verdict == code::ok) join_awaiter::await_resume();
  return self_->verdict;
}

}  // namespace detail
}  // namespace regatta::fair
