// REWRITE, the reference: rules 1 to 50 of Boussinot, "Concurrent Programming with Fair Threads:
// The LOFT Language" (2003), chapter 5. Where a rule ends by rewriting a term of its own form
// again, this is a loop. It shares no scheduling code with the other engines.
#include <algorithm>
#include <utility>

#include "term.hpp"

namespace regatta::loft::detail {
namespace rewriting {

class semantics final : private actor {
  using form = term::form;
  using kind = statement::kind;

  struct result {
    status s;
    term inst = {};
  };

 public:
  semantics(const program& code, std::ostream& trace) : env_(code, trace), signals_(code.events) {
    create(env_.instantiate_main());
  }

  ~semantics() {
    for (const thread_ptr& each : sched_.linked) drop(*each);
    for (const scheduler::order& each : sched_.orders) drop(*each.subject);
  }

  bool all_terminated() const {
    return sched_.orders.empty() &&
           std::all_of(sched_.linked.begin(), sched_.linked.end(),
                       [](const thread_ptr& each) { return each->state == status::term; });
  }

  // Section 5.3.4.
  void start_instant() {
    env_.start_instant();
    sched_.eoi = false;
    transfer_events();
    sched_.move = false;
    process_orders();
    reset_threads();
    for (const thread_ptr& each : std::exchange(sched_.to_finalize, {})) finalize(each);
  }

  void instant() {
    for (;;) {
      for (const thread_ptr& each : sched_.linked) fire(each);  // rules 46 to 48
      if (std::none_of(sched_.linked.begin(), sched_.linked.end(), fireable)) return;  // rule 49
      if (!std::exchange(sched_.move, false)) sched_.eoi = true;                       // rule 50
    }
  }

 private:
  static term sequence_of(std::span<const statement> all) {
    return {.is = form::sequence, .rest = all};
  }
  static std::shared_ptr<const term> boxed(term inst) {
    return std::make_shared<const term>(std::move(inst));
  }
  static thread_ptr thread_in(const value& given) {
    return std::static_pointer_cast<thread>(given.thread);
  }

  activation& locals() override { return *sched_.current->env; }
  std::int64_t return_code() override { return sched_.current->code; }

  // Rule 1.
  value create(std::unique_ptr<activation> instance) override {
    const term body = sequence_of(instance->code.body);
    const auto born = std::make_shared<thread>(thread{std::move(instance), body, signals_++});
    sched_.orders.push_back({std::nullopt, born});
    return born->env->self = {value::kind::thread, 0, born};
  }

  // Rules 7 to 9.
  void order(kind what, const value& subject) override {
    sched_.orders.push_back({what, thread_in(subject)});
  }

  // Rules 10 and 11.
  void generate(std::size_t event, std::optional<value> carried) override {
    sched_.move = true;
    sched_.events.insert(event);
    if (carried) sched_.values[event].push_back(std::move(*carried));
  }

  void broadcast(std::size_t event, std::optional<value> carried) override {
    sched_.to_broadcast.emplace_back(event, std::move(carried));
  }

  result rewrite(const term& inst) {
    switch (inst.is) {
      case form::written:
        return written(*inst.source);
      case form::sequence:
        return sequence(inst);
      case form::while_star:
        return while_loop(*inst.source, inst.inner.get());
      case form::repeat_star:
        return repeat_loop(*inst.source, *inst.n, inst.inner.get());
      case form::await_star:
      case form::join_star:
        return await(inst);
      case form::get_value_star:
        return get_value(inst);
      default:
        return {status::term};  // rule 14
    }
  }

  result written(const statement& inst) {
    switch (inst.what) {
      case kind::cooperate:  // rule 12
        return {status::coop};
      case kind::halt:  // rule 13
        return {status::coop, {form::written, &inst}};
      case kind::leave:  // rule 15
        generate(sched_.current->signal, std::nullopt);
        return {status::leave};
      case kind::await:  // rules 16 and 20
        return await({.is = form::await_star,
                      .event = env_.event(inst.arguments[0], *this),
                      .n = env_.limit(inst, *this)});
      case kind::branch:  // rules 25 and 26
        return sequence(
            sequence_of(env_.integer(inst.arguments[0], *this) != 0 ? inst.body : inst.otherwise));
      case kind::while_loop:
        return while_loop(inst, nullptr);
      case kind::repeat_loop:  // rule 31
        return repeat_loop(inst, env_.integer(inst.arguments[0], *this), nullptr);
      case kind::get_value:  // rule 35
        return get_value({.is = form::get_value_star,
                          .source = &inst,
                          .event = env_.event(inst.arguments[0], *this),
                          .n = static_cast<std::int64_t>(env_.index(inst.arguments[1], *this))});
      case kind::join: {
        const thread_ptr target = thread_in(env_.thread(inst.arguments[0], *this));
        return join(target, env_.limit(inst, *this));
      }
      case kind::run:  // rule 43
        sched_.current->called = thread_in(create(env_.instantiate(inst, *this)));
        return join(sched_.current->called, std::nullopt);
      default:  // section 5.2.3
        env_.perform(inst, *this);
        return {status::term};
    }
  }

  result sequence(const term& inst) {
    std::span<const statement> rest = inst.rest;
    result first = inst.inner ? rewrite(*inst.inner) : result{status::term};
    for (; first.s == status::term; rest = rest.subspan(1)) {  // rule 5
      if (rest.empty()) return {status::term};                 // rule 6
      first = written(rest.front());
    }
    return {first.s, {form::sequence, nullptr, boxed(std::move(first.inst)), rest}};  // rule 4
  }

  // `begun` is what remains of the current pass, if there is one.
  result pass(const statement& loop, const term* begun) {
    if (begun != nullptr) return rewrite(*begun);
    env_.count_iteration(loop);
    return sequence(sequence_of(loop.body));
  }

  result while_loop(const statement& loop, const term* begun) {
    for (;; begun = nullptr) {  // rule 30
      if (begun == nullptr && env_.integer(loop.arguments[0], *this) == 0) {
        return {status::term};  // rule 27
      }
      result body = pass(loop, begun);  // rule 28
      if (body.s != status::term) {     // rule 29
        return {body.s, {form::while_star, &loop, boxed(std::move(body.inst))}};
      }
    }
  }

  result repeat_loop(const statement& loop, std::int64_t n, const term* begun) {
    for (; n > 0; --n, begun = nullptr) {  // rule 34
      result body = pass(loop, begun);
      if (body.s == status::term) continue;
      return {body.s,  // rule 33
              {.is = form::repeat_star, .source = &loop, .inner = boxed(body.inst), .n = n}};
    }
    return {status::term};  // rule 32
  }

  // The end of a wait; only a limited one sets the return code.
  result over(const std::optional<std::int64_t>& limit, std::int64_t code) {
    if (limit) sched_.current->code = code;
    return {status::term};
  }

  // join* is await* on the signal, but also ends if that came during a suspension (rule 69).
  result await(term inst) {
    if (inst.n && *inst.n <= 0) return over(inst.n, etimeout);        // rule 21
    if (sched_.events.contains(inst.event)) return over(inst.n, ok);  // rules 17 and 22
    if (inst.is == form::join_star && inst.target->state == status::term) return over(inst.n, ok);
    if (!sched_.eoi) return {status::cont, std::move(inst)};  // rules 18 and 23
    if (inst.n) --*inst.n;                                    // rule 24
    return {status::coop, std::move(inst)};                   // rule 19
  }

  result join(const thread_ptr& t, std::optional<std::int64_t> n) {
    if (t->state == status::term) return over(n, ok);  // rules 39 and 41
    return await({.is = form::join_star, .event = t->signal, .n = n, .target = t});  // 40 and 42
  }

  result get_value(const term& inst) {
    const std::vector<value>& values = sched_.values[inst.event];
    if (const auto n = static_cast<std::size_t>(*inst.n); values.size() > n) {  // rule 36
      env_.variable(inst.source->arguments[2], *this) = values[n];
      sched_.current->code = ok;
      return {status::term};
    }
    if (!sched_.eoi) return {status::cont, inst};  // rule 37
    sched_.current->code = enext;                  // rule 38
    return {status::coop};
  }

  static bool fireable(const thread_ptr& t) { return !t->suspended && t->state == status::cont; }

  void fire(const thread_ptr& t) {
    if (!fireable(t)) return;  // rule 45
    sched_.current = t;
    result next = rewrite(t->run);                                  // rule 44
    if (next.s == status::term) generate(t->signal, std::nullopt);  // the end of a body returns
    t->state = next.s == status::leave ? status::term : next.s;
    t->run = std::move(next.inst);
    if (t->state == status::term) drop(*t);
  }

  void transfer_events() {
    sched_.events.clear();
    sched_.values.clear();
    for (auto& [event, carried] : std::exchange(sched_.to_broadcast, {})) {
      generate(event, std::move(carried));
    }
  }

  // The paper marks a stopped thread terminated here, which would make `finalize` skip it.
  void process_orders() {
    for (auto& [what, subject] : std::exchange(sched_.orders, {})) {
      if (!what) {
        sched_.linked.push_back(subject);
      } else if (*what == kind::stop) {
        sched_.to_finalize.push_back(subject);
      } else {
        subject->suspended = *what == kind::suspend;
      }
    }
  }

  void reset_threads() {
    std::erase_if(sched_.linked, [](const thread_ptr& t) { return t->state == status::term; });
    for (const thread_ptr& t : sched_.linked) {
      if (!t->suspended) t->state = status::cont;
    }
  }

  void finalize(thread_ptr t) {
    while (t && t->state != status::term) {
      t->state = status::term;
      sched_.events.insert(t->signal);
      sched_.current = t;
      env_.perform(t->env->code.finalizer, *this);
      drop(*std::exchange(t, t->called));
    }
  }

  // Lets go of all that a thread refers to.
  static void drop(thread& t) noexcept {
    t.env.reset();
    t.run = {};
    t.called.reset();
  }

  machine env_;
  scheduler sched_;
  std::size_t signals_;  // the number of events so far
};

}  // namespace rewriting

void run_by_rewriting(const program& code, std::uint64_t instants, std::ostream& trace) {
  rewriting::semantics state(code, trace);
  for (; instants > 0 && !state.all_terminated(); --instants) {
    state.start_instant();
    state.instant();
  }
}

}  // namespace regatta::loft::detail
