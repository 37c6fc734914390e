#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include <regatta/fair/detail/kernel.hpp>
#include <regatta/fair/thread.hpp>

namespace regatta::fair {

// The finalizer of a thread that has none.
struct no_finalizer {
  void operator()(const auto& /*self*/) const noexcept {}
};

namespace detail {

template <class Body, class Finalizer>
class coded_record;  // in context.hpp

}  // namespace detail

// Runs the threads linked to it, instant by instant, in the order in which they were linked.
// One OS thread at a time drives it; `create` alone may be called from any.
class scheduler {
 public:
  explicit scheduler(engine kind = engine::optim) noexcept : kernel_(*this, kind) {}

  // Makes `body(context)` a thread, which starts in the next instant. If that is stopped,
  // `finalizer(finalizer_context)` runs. Both are kept until the thread ends.
  template <class Body, class Finalizer = no_finalizer>
  thread create(Body body, Finalizer finalizer = {}) {
    auto& born = *new detail::coded_record<Body, Finalizer>(std::move(body), std::move(finalizer));
    thread handle(born);
    kernel_.post_link(born);
    return handle;
  }

  // Runs one instant. Then, if an exception has left a thread that nobody was joining, throws it;
  // the scheduler stays usable.
  void react() { kernel_.react(); }

  // Runs instants until it is idle with no thread left, and sleeps while it is idle with some.
  void run();

  // Whether no instant can do anything until something arrives from outside.
  bool idle() const noexcept { return kernel_.idle(); }
  // Sleeps while it is idle.
  void wait();

  // Destroys its threads, newest first and without their finalizers, as its destructor does.
  // It first waits for those that have unlinked from it to end or link again.
  void clear() noexcept { kernel_.clear(); }

  // The number of the current instant, or else of the last one; the first is 1.
  std::uint64_t instant() const noexcept { return kernel_.instant(); }
  // Those that are linked, about to be, or have unlinked from it and not linked again.
  std::size_t threads() const { return kernel_.threads(); }
  engine kind() const noexcept { return kernel_.kind(); }

  // For the library's own use.
  detail::kernel& inside() noexcept { return kernel_; }

 private:
  detail::kernel kernel_;
};

}  // namespace regatta::fair
