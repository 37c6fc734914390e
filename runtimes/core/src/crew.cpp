#include <regatta/core/crew.hpp>

#include <stdexcept>
#include <utility>

namespace regatta {

crew::crew(placement where) : where_(std::move(where)) {
  busy_ = where_.checked().workers() - 1;  // starting up is the first round
  try {
    for (std::size_t i = 1; i < size(); ++i) threads_.emplace_back([this, i] { serve(i); });
    await_round();
    if (pin_error_) std::rethrow_exception(pin_error_);
  } catch (...) {
    dismiss();
    throw;
  }
}

crew::~crew() { dismiss(); }

void crew::run(const std::function<void(std::size_t)>& work) {
  const scoped_pin pin(where_.cpus.front());
  {
    const std::lock_guard lock(mutex_);
    if (work_ != nullptr) throw std::logic_error("the runtime is already running");
    work_ = &work;
    busy_ = size() - 1;
    ++round_;
  }
  started_.notify_all();
  [&]() noexcept { work(0); }();
  await_round();
}

void crew::serve(std::size_t index) {
  std::unique_lock lock(mutex_);
  try {
    pin_this_thread(where_.cpus[index]);
  } catch (...) {
    pin_error_ = std::current_exception();
  }
  for (std::uint64_t done = 0;; ++done) {
    if (--busy_ == 0) finished_.notify_one();
    started_.wait(lock, [&] { return dismissed_ || round_ != done; });
    if (dismissed_) return;
    const auto& work = *work_;
    lock.unlock();
    work(index);
    lock.lock();
  }
}

void crew::await_round() {
  std::unique_lock lock(mutex_);
  finished_.wait(lock, [&] { return busy_ == 0; });
  work_ = nullptr;
}

void crew::dismiss() noexcept {
  {
    const std::lock_guard lock(mutex_);
    dismissed_ = true;
  }
  started_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

}  // namespace regatta
