// Between two instants: links, orders, broadcasts and finalizers (section 5.3.4 of the paper).
#include <regatta/fair/detail/kernel.hpp>

#include <utility>

namespace regatta::fair::detail {

void kernel::plan_link(record& born) noexcept {
  born.address.store(this, std::memory_order_relaxed);
  plans_.add(born);
  planned_ = true;
}

void kernel::plan(order::kind what, const thread& subject) {
  if (subject.get().address.load(std::memory_order_acquire) != this) return post(what, subject);
  plans_.orders.push_back({what, subject});
  planned_ = true;
}

void kernel::plan_broadcast(event_core& event, std::unique_ptr<parcel> value) {
  if (event.home != this) return post_broadcast(event, std::move(value));
  plans_.broadcasts.push_back({&event, std::move(value)});
  event.in_transit.fetch_add(1, std::memory_order_relaxed);
  planned_ = true;
}

void kernel::post_link(record& arrival) noexcept {
  mail_.post([&](agenda& posted) {
    arrival.address.store(this, std::memory_order_release);
    posted.add(arrival);
  });
}

void kernel::post(order::kind what, const thread& subject) {
  if (subject.terminated()) return;
  kernel& addressee = *subject.get().address.load(std::memory_order_acquire);
  addressee.mail_.post([&](agenda& posted) { posted.orders.push_back({what, subject}); });
}

void kernel::post_broadcast(event_core& event, std::unique_ptr<parcel> value) {
  event.home->mail_.post([&](agenda& posted) {
    posted.broadcasts.push_back({&event, std::move(value)});
    event.in_transit.fetch_add(1, std::memory_order_relaxed);
  });
}

// Suspensions come first, then time limits, and only then whatever can wake a thread. So `optim`
// never wakes a thread that is suspended in this instant, or one whose limit is over.
void kernel::start_instant() noexcept {
  planned_ = false;
  due_.orders.swap(early_);
  due_.append(plans_);
  if (mail_.filled()) mail_.collect(due_);
  link_arrivals();
  for (order& given : due_.orders) {
    if (!keep_or_pass_on(given)) {
      given.subject = {};
    } else if (given.what == order::kind::suspend) {
      // One that ended while unlinked needs its last turn, to say so.
      if (!given.subject.get().root().frame().done()) freeze(given.subject.get());
    } else if (given.what == order::kind::resume) {
      thaw(given.subject.get());
    }
  }
  expire_timers();
  deliver_broadcasts();
  for (order& given : due_.orders) {
    if (!given.subject) continue;
    record& subject = given.subject.get();
    if (given.what == order::kind::stop) {
      finalize(std::move(given.subject));
    } else if (given.what == order::kind::notify && subject.now == stage::joining &&
               subject.target->terminated.load(std::memory_order_acquire)) {
      subject.target->join_lock.lock();  // waits until the target has let go of all its joiners
      subject.target->join_lock.unlock();
      notify(subject);
    }
  }
  due_.orders.clear();
}

// `optim` runs threads by rank, and `replace` along the list. So under `replace` a thread that has
// brought its rank is merged into the list at that place.
void kernel::link_arrivals() noexcept {
  ranked_queue out_of_order;
  for (; due_.arrivals != 0; --due_.arrivals) {
    record& arrival = *std::exchange(due_.first_arrival, due_.first_arrival->next);
    arrival.host.store(this, std::memory_order_relaxed);
    if (!arrival.keeps_rank) arrival.rank = ++last_rank_;
    if (kind_ == engine::optim) {
      this_phase_.push(arrival);
    } else if (last_ != nullptr && arrival.rank < last_->rank) {
      out_of_order.push(arrival);
      continue;
    }
    link_before(nullptr, arrival);
  }
  for (record* later = first_; !out_of_order.empty();) {
    record& arrival = out_of_order.pop();
    while (later->rank < arrival.rank) later = later->after;
    link_before(later, arrival);
  }
}

// Last, if `later` is null.
void kernel::link_before(record* later, record& arrival) noexcept {
  arrival.after = later;
  arrival.before = std::exchange(later != nullptr ? later->before : last_, &arrival);
  (arrival.before != nullptr ? arrival.before->after : first_) = &arrival;
  ++linked_;
}

// True if the order is for a thread that is linked here. An early order is looked at again with
// the next mail, and either the thread's arrival or the end of its OS thread brings some.
bool kernel::keep_or_pass_on(order& given) {
  const record& subject = given.subject.get();
  if (given.what == order::kind::reap) {
    reap(subject);
  } else if (subject.host.load(std::memory_order_relaxed) == this) {
    return true;
  } else if (subject.address.load(std::memory_order_acquire) != this) {
    post(given.what, given.subject);
  } else if (!given.subject.terminated()) {
    early_.push_back(std::move(given));
  }
  return false;
}

void kernel::deliver_broadcasts() noexcept {
  for (broadcast_order& each : due_.broadcasts) {
    if (each.event == nullptr) continue;
    each.event->in_transit.fetch_sub(1, std::memory_order_relaxed);
    try {
      if (each.value) {
        each.value->deliver();
      } else {
        generate(*each.event, values_of(*each.event));
      }
    } catch (...) {
      failures_.push(std::current_exception());
    }
  }
  due_.broadcasts.clear();
}

// Finalizes the thread, then the one that it runs, and so on.
void kernel::finalize(thread stopped) noexcept {
  while (stopped && !stopped.terminated()) {
    record& dying = stopped.get();
    if (dying.host.load(std::memory_order_relaxed) != this) return post(order::kind::stop, stopped);
    if (dying.root().frame().done()) return;  // ended while unlinked, and is here to say so
    thread called = dying.now == stage::joining && dying.runs ? thread(*dying.target) : thread();
    const bool queued = kind_ == engine::optim && dying.now == stage::ready;
    if (dying.waits()) leave_wait(dying);
    dying.now = stage::running;
    try {
      dying.finalize();
    } catch (...) {
      dying.error = std::current_exception();
    }
    terminate(dying);
    if (queued) {
      dying.suspended = true;  // it is released when its turn comes
    } else {
      dying.release();
    }
    stopped = std::move(called);
  }
}

}  // namespace regatta::fair::detail
