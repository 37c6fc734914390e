// The common interface on `threads`. An activity is a detached task whose steps, timers and sockets
// block its thread; its coroutine suspends only when the run has stopped.
#pragma once

#include <coroutine>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include <regatta/core/event_runtime.hpp>
#include <regatta/core/roster.hpp>
#include <regatta/threads/threads.hpp>

namespace regatta::threads {

struct context {
  template <class F, class G>
  std::pair<value_of<F, context>, value_of<G, context>> fork_join(F&& f, G&& g) const {
    return unchecked_fork_join([&] { return call(f, context()); },
                               [&] { return call(g, context()); });
  }

  template <class Body>
  void parallel_for(range whole, const Body& body) const {
    halving_for(*this, whole, body);
  }
};

namespace detail {

// The record of one activity. Each function that returns bool says whether the activity goes on.
struct activity_record : roster_entry<activity_record> {
  static constexpr unsigned steps_per_turn = 256;

  explicit activity_record(roster<activity_record>& all) noexcept : home(&all) {}

  void launch();
  void stop() const;
  bool await(io_operation& operation);
  bool count_step() {
    if (++steps % steps_per_turn == 0) this_task::make_way();
    return !home->stopped();
  }

  roster<activity_record>* home;
  unsigned steps = 0;
};

struct yield_awaiter : std::suspend_always {
  bool await_ready() const {
    this_task::yield();
    return !self->home->stopped();
  }

  activity_record* self;
};

template <class Step>
class step_awaiter : public std::suspend_always {
 public:
  step_awaiter(activity_record& self, Step step) : self_(self), step_(std::move(step)) {}

  bool await_ready() {
    try {
      std::apply([this](auto... accesses) { this->perform(accesses...); }, step_.accesses);
      return self_.count_step();
    } catch (const run_cancelled&) {
      self_.stop();
    } catch (const deadlock_error&) {
      self_.home->stall();
      self_.stop();
    }
    return false;
  }

  typename Step::result_type await_resume() { return result_.take(); }

 private:
  template <class Access, class Box>
  static typename Access::reference open(held<Box>& box) {
    if constexpr (Access::writes) {
      return box.edit().value;
    } else {
      return box.get().value;
    }
  }

  template <class... Access>
  void perform(Access... accesses) {
    const auto body = [this](auto&... boxes) {
      result_.capture([&] { return step_.body(open<Access>(boxes)...); });
    };
    if constexpr (Step::guarded) {
      const auto guard = [this](const auto&... boxes) { return step_.guard(boxes.value...); };
      sync(accesses.object->box_..., when(guard), body);
    } else {
      sync(accesses.object->box_..., body);
    }
  }

  activity_record& self_;
  Step step_;
  outcome<typename Step::result_type> result_;
};

}  // namespace detail

class activity_context : public step_interface<activity_context>,
                         public event_interface<activity_context> {
 public:
  explicit activity_context(detail::activity_record& self) noexcept : self_(&self) {}

  template <class Start>
  void spawn(Start start) const {
    self_->home->enrol(root_maker<activity_context>(start), *self_->home).launch();
  }

  [[nodiscard]] detail::yield_awaiter yield() const noexcept { return {{}, self_}; }
  void stop() const { self_->stop(); }

  template <class Step>
  detail::step_awaiter<Step> perform(Step step) const {
    return {*self_, std::move(step)};
  }

  bool suspend_on(io_operation& operation, std::coroutine_handle<> /*frame*/) const {
    return !self_->await(operation);
  }

 private:
  detail::activity_record* self_;
};

class backend {
 public:
  using context = threads::context;
  using activity_context = threads::activity_context;

  template <class T>
  class shared {
   public:
    using value_type = T;

    explicit shared(backend& /*runtime*/, T value = T()) : box_(box{std::move(value)}) {}

    const T& peek() const noexcept { return box_.unchecked_value().value; }

   private:
    template <class Step>
    friend class detail::step_awaiter;

    struct box {  // the common interface allows any T, pointers too
      T value;
    };

    threads::shared<box> box_;
  };

  static constexpr std::string_view name = "threads";
  static constexpr std::string_view summary = "tasks and futures on OS threads, with sync";
  static std::vector<option_spec> options();

  explicit backend(const placement& where, const option_values& given = {});

  template <class Root>
  auto run(Root&& root) {
    context tasks;
    return pool_.run([&] { return root(tasks); });
  }

  template <class Start>
  void run_activities(Start start) {
    run_from([&] { roster_.enrol(root_maker<activity_context>(start), roster_).launch(); });
  }

  std::vector<metric> metrics() const;

  pool& native() noexcept { return pool_; }

 private:
  void run_from(const std::function<void()>& launch_first);

  pool pool_;
  roster<detail::activity_record> roster_;
};

static_assert(event_runtime<backend>);

}  // namespace regatta::threads
