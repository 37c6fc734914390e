#pragma once

#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <tuple>
#include <type_traits>
#include <utility>

#include <regatta/tasks/spawn.hpp>

namespace regatta::tasks {

namespace detail {

// One callback's events. While `backlog_` is not empty, exactly one task exists to deliver its
// front; so the callback never runs twice at once. `mutex_` guards `backlog_` and `ended_`.
template <class Event>
class subscription : public std::enable_shared_from_this<subscription<Event>> {
 public:
  virtual ~subscription() = default;

  // False if the subscription has ended.
  bool post(context ctx, const Event& event) {
    {
      const std::lock_guard lock(mutex_);
      if (ended_) return false;
      backlog_.push_back(event);
      if (backlog_.size() > 1) return true;
    }
    spawn_delivery(ctx, duty(this->shared_from_this()));
    return true;
  }

 protected:
  // The duty to deliver the backlog. If a stopped run drops it, the backlog goes with it. It keeps
  // the callback until its task is deleted, since the callback may own the task's objects.
  class duty {
   public:
    explicit duty(std::shared_ptr<subscription> owner) noexcept : owner_(std::move(owner)) {}
    duty(duty&&) noexcept = default;
    ~duty() {
      if (!owner_ || done_) return;
      const std::lock_guard lock(owner_->mutex_);
      owner_->backlog_.clear();
    }

    const Event& event() const {
      const std::lock_guard lock(owner_->mutex_);
      return owner_->backlog_.front();
    }

    void done(context ctx, bool keep) {
      done_ = true;
      {
        const std::lock_guard lock(owner_->mutex_);
        owner_->backlog_.pop_front();
        owner_->ended_ = !keep;
        if (!keep) owner_->backlog_.clear();
        if (owner_->backlog_.empty()) return;
      }
      owner_->spawn_delivery(ctx, duty(owner_));
    }

   private:
    std::shared_ptr<subscription> owner_;
    bool done_ = false;
  };

  virtual void spawn_delivery(context ctx, duty next) = 0;

 private:
  std::mutex mutex_;
  std::deque<Event> backlog_;
  bool ended_ = false;
};

template <class Event, class Callback, class... Permission>
class callback_subscription final : public subscription<Event> {
  using duty = typename subscription<Event>::duty;

  static_assert(std::is_invocable_r_v<bool, Callback&, context, typename Permission::reference...,
                                      const Event&>,
                "a callback takes its context, its objects and the emitter's event type, and "
                "returns whether to stay subscribed");

 public:
  explicit callback_subscription(Callback callback, Permission... each)
      : callback_(std::move(callback)), permissions_(each...) {}

 private:
  void spawn_delivery(context ctx, duty next) override {
    auto deliver = [this, next = std::move(next)](
                       context here, typename Permission::reference... objects) mutable {
      next.done(here, callback_(here, objects..., next.event()));
    };
    std::apply([&](Permission... each) { spawn(ctx, each..., std::move(deliver)); }, permissions_);
  }

  Callback callback_;
  std::tuple<Permission...> permissions_;
};

}  // namespace detail

// A source of events of one type. Each subscriber gets them once, and all in the same order. Any
// task may use it; `mutex_` guards the list, and orders the emissions.
template <class Event>
class emitter {
 public:
  // on(permissions..., callback): for each later event, a task with these permissions runs
  // `callback(context, objects..., event)`. If that returns false, the subscription ends.
  template <class... Args>
  void on(Args&&... args) {
    detail::with_last_first(
        [this]<class Callback, class... Permission>(Callback callback, Permission... each) {
          auto added =
              std::make_shared<detail::callback_subscription<Event, Callback, Permission...>>(
                  std::move(callback), each...);
          const std::lock_guard lock(mutex_);
          subscribers_.push_back(std::move(added));
        },
        std::forward<Args>(args)...);
  }

  void emit(context ctx, const Event& event) {
    const std::lock_guard lock(mutex_);
    subscribers_.remove_if([&](const auto& each) { return !each->post(ctx, event); });
  }

 private:
  std::mutex mutex_;
  std::list<std::shared_ptr<detail::subscription<Event>>> subscribers_;
};

}  // namespace regatta::tasks
