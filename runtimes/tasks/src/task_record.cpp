#include <regatta/tasks/detail/task_record.hpp>

#include <regatta/tasks/detail/pool.hpp>

namespace regatta::tasks::detail {

void finish_block::fail(std::exception_ptr cause) noexcept {
  if (!failed.exchange(true, std::memory_order_relaxed)) error = std::move(cause);
}

void finish_block::complete(slot* top) {
  owner.run_next(unstarted);
  owner.await_children(open, top);
  if (error) std::rethrow_exception(error);
}

bool task_record::shares_object_with(const task_record& other) const noexcept {
  for (const claim& mine : all_claims()) {
    for (const claim& theirs : other.all_claims()) {
      if (mine.object == theirs.object) return true;
    }
  }
  return false;
}

void task_record::launch(worker& here) noexcept {
  task_record* const parent = here.current_task;
  if (parent != nullptr && shares_object_with(*parent)) {
    parent->followers_.push_back(*this);
  } else {
    here.run_next(*this);
  }
}

void task_record::execute(worker& here, slot* top) noexcept {
  if (!acquire(here)) return;
  std::exception_ptr error;
  task_record* const interrupted = std::exchange(here.current_task, this);
  try {
    invoke(context(top));
  } catch (...) {
    error = std::current_exception();
  }
  here.current_task = interrupted;
  release(here, true);
  here.run_next(followers_);
  retire(here, std::move(error));
}

void task_record::retire(worker& here, std::exception_ptr error) noexcept {
  finish_block* const parent = block;
  delete this;
  if (parent == nullptr) {
    if (error) here.home().fail(std::move(error));
    return here.count_end();
  }
  if (error) parent->fail(std::move(error));
  const std::uint32_t waiter = parent->owner.index();
  if (--parent->open == 0) here.home().workers_balancer().wake(waiter);
}

}  // namespace regatta::tasks::detail
