// REPLACE and OPTIM: each instance of a module is a thread of the C++ API's own scheduler.
#include <deque>
#include <exception>
#include <memory>
#include <utility>
#include <vector>

#include <regatta/fair/context.hpp>

#include "machine.hpp"

namespace regatta::loft::detail {
namespace {

struct theatre {
  theatre(const program& code, fair::engine kind, std::ostream& trace)
      : data(code, trace), threads(kind) {
    for (std::size_t i = 0; i < code.events; ++i) events.emplace_back(threads);
  }

  // After the first fault no thread does anything more.
  void fail() noexcept {
    if (!failure) failure = std::current_exception();
  }

  machine data;
  fair::scheduler threads;
  std::deque<fair::event<value>> events;
  std::exception_ptr failure;
};

const fair::thread& handle_of(const value& thread) {
  return *static_cast<const fair::thread*>(thread.thread.get());
}

// A thread's body and its finalizer, which share its variables.
struct role {
  activity<> operator()(fair::context self) const;
  void operator()(fair::finalizer_context self) const;

  theatre* world;
  std::shared_ptr<activation> instance;
};

template <class Context>
class player final : public actor {
 public:
  player(const role& part, Context self) : part_(part), self_(self) {}

  activation& locals() override { return *part_.instance; }
  std::int64_t return_code() override { return static_cast<std::int64_t>(self_.return_code()); }

  value create(std::unique_ptr<activation> instance) override {
    const role born{part_.world, std::move(instance)};
    return name(born, self_.create(born, born));
  }

  void order(statement::kind what, const value& thread) override {
    if (what == statement::kind::stop) return self_.stop(handle_of(thread));
    if (what == statement::kind::suspend) return self_.suspend(handle_of(thread));
    self_.resume(handle_of(thread));
  }

  void generate(std::size_t event, std::optional<value> carried) override {
    if (!carried) return self_.generate(part_.world->events[event]);
    self_.generate(part_.world->events[event], std::move(*carried));
  }

  void broadcast(std::size_t event, std::optional<value> carried) override {
    if (!carried) return self_.broadcast(part_.world->events[event]);
    self_.broadcast(part_.world->events[event], std::move(*carried));
  }

  // Gives the thread its one value, which `self()` returns.
  static value name(const role& part, fair::thread handle) {
    value& self = part.instance->self;
    if (!self.thread) self = {value::kind::thread, 0, std::make_shared<fair::thread>(handle)};
    return self;
  }

 private:
  const role& part_;
  Context self_;
};

// The state that REPLACE keeps in its instructions: for each block that control is in, the next
// statement (rules 51 to 54), and for the body of a loop what decides about the next pass.
class cursor {
 public:
  explicit cursor(const std::vector<statement>& body) { enter(body); }

  // Runs on to the next statement that may wait, or to a `return`. Null at the end of the body.
  const statement* advance(machine& data, actor& current) {
    while (!open_.empty()) {
      position& top = open_.back();
      if (top.rest.empty()) {
        end_block(data, current);
        continue;
      }
      const statement& next = top.rest.front();
      top.rest = top.rest.subspan(1);
      if (next.atomic()) {
        data.perform(next, current);
      } else if (next.what == statement::kind::branch) {  // rules 61 to 63
        enter(data.integer(next.arguments[0], current) != 0 ? next.body : next.otherwise);
      } else if (next.what == statement::kind::while_loop) {
        open_.push_back({{}, &next});
      } else if (next.what == statement::kind::repeat_loop) {
        open_.push_back({{}, &next, data.integer(next.arguments[0], current)});
      } else {
        return &next;
      }
    }
    return nullptr;
  }

 private:
  struct position {
    std::span<const statement> rest;
    const statement* loop = nullptr;
    std::int64_t passes = 0;  // that a `repeat` has left
  };

  void enter(const std::vector<statement>& block) { open_.push_back({block}); }

  // Rules 64 to 67.
  void end_block(machine& data, actor& current) {
    position& top = open_.back();
    if (top.loop == nullptr) return open_.pop_back();
    if (top.loop->what == statement::kind::while_loop) {
      top.passes = data.integer(top.loop->arguments[0], current) != 0;
    }
    if (top.passes <= 0) return open_.pop_back();
    --top.passes;
    data.count_iteration(*top.loop);
    top.rest = top.loop->body;
  }

  std::vector<position> open_;
};

// The caller's frame must not keep the variables of the thread that it runs.
auto run_module(fair::context self, const role& called) { return self.run(called, called); }

activity<> wait(const role& part, fair::context self, actor& current, const statement& at) {
  machine& data = part.world->data;
  if (at.what == statement::kind::run) {
    auto ended = run_module(self, {part.world, data.instantiate(at, current)});
    co_await ended;
  } else if (at.what == statement::kind::join) {
    const value target = data.thread(at.arguments[0], current);
    if (const auto limit = data.limit(at, current)) {
      co_await self.join(handle_of(target), *limit);
    } else {
      co_await self.join(handle_of(target));
    }
  } else {
    fair::event<value>& signal = part.world->events[data.event(at.arguments[0], current)];
    if (at.what == statement::kind::get_value) {
      const std::size_t index = data.index(at.arguments[1], current);
      std::optional<value> got = co_await self.get_value(signal, index);
      if (got) data.variable(at.arguments[2], current) = std::move(*got);
    } else if (const auto limit = data.limit(at, current)) {
      co_await self.await(signal, *limit);
    } else {
      co_await self.await(signal);
    }
  }
}

activity<> role::operator()(fair::context self) const {
  player current(*this, self);
  current.name(*this, self.self());
  cursor control(instance->code.body);
  try {
    while (!world->failure) {
      const statement* const next = control.advance(world->data, current);
      if (next == nullptr || next->what == statement::kind::leave) break;
      if (next->what == statement::kind::cooperate) {
        co_await self.cooperate();
      } else if (next->what == statement::kind::halt) {
        co_await self.halt();
      } else {
        co_await wait(*this, self, current, *next);
      }
    }
  } catch (...) {
    world->fail();
  }
}

void role::operator()(fair::finalizer_context self) const {
  if (world->failure) return;
  try {
    player current(*this, self);
    current.name(*this, self.self());
    world->data.perform(instance->code.finalizer, current);
  } catch (...) {
    world->fail();
  }
}

}  // namespace

void run_on_scheduler(const program& code, bool optim, std::uint64_t instants,
                      std::ostream& trace) {
  theatre world(code, optim ? fair::engine::optim : fair::engine::replace, trace);
  {
    const role main{&world, world.data.instantiate_main()};
    world.threads.create(main, main);
  }
  // Nothing arrives from outside, so an idle scheduler has printed its last line.
  for (; instants > 0 && !world.threads.idle(); --instants) {
    world.data.start_instant();
    world.threads.react();
    if (world.failure) std::rethrow_exception(world.failure);
  }
}

}  // namespace regatta::loft::detail
