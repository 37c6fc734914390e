// The single-threaded scheduler behind `serial`'s activities.
#pragma once

#include <coroutine>
#include <exception>
#include <functional>
#include <list>
#include <optional>
#include <vector>

#include <regatta/core/activity.hpp>
#include <regatta/core/reactor.hpp>
#include <regatta/core/ring_queue.hpp>

namespace regatta::serial::detail {

class loop;

// The record of one activity.
struct strand {
  loop* home = nullptr;
  std::list<strand>::iterator position;
  std::optional<activity<>> root;
  std::coroutine_handle<> frame;  // where it goes on
  // While it is parked on a guard: tries the step again, and returns whether that is over.
  bool (*retry)(void*) = nullptr;
  void* step = nullptr;
  bool queued = false;
};

// The activities whose guards read one object.
using wait_list = std::vector<strand*>;

class loop {
 public:
  explicit loop(io_backend io) : events_(io) {}

  // `make_root(strand&)` gives the activity's outermost coroutine.
  template <class MakeRoot>
  void spawn(MakeRoot&& make_root) {
    strand born;
    born.home = this;
    const auto position = strands_.insert(strands_.end(), std::move(born));
    position->position = position;
    position->root.emplace(make_root(*position));
    position->frame = position->root->frame();
    wake(*position);
  }

  void wake(strand& sleeper) {
    if (!std::exchange(sleeper.queued, true)) ready_.push(&sleeper);
  }

  // Counts a step against the running activity's turn; false when the turn is over.
  bool may_go_on() noexcept { return --turn_ > 0; }

  void start(io_operation& operation, strand& waiter);
  void stop() noexcept {
    stopped_ = true;
    turn_ = 0;
  }
  void run();

 private:
  void drain();
  void resume(strand& next);

  reactor events_;
  std::list<strand> strands_;
  ring_queue<strand*> ready_;
  int turn_ = 0;
  bool stopped_ = false;
};

}  // namespace regatta::serial::detail
