// Steps that are more than a plain call: their objects must be taken, or their guard is false.
#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>
#include <regatta/fair/detail/activity_record.hpp>

namespace regatta::fair::detail {

// Runs the parked steps that a write has enabled, and those that they enable in turn. The writer
// runs them itself, so that no later step can make a guard false again.
//
// A thread whose step has run may destroy the objects that it wrote. So no thread is woken until
// the server has given up every object, and no thread touches an object after its step.
class step_server {
 public:
  explicit step_server(activity_worker& here) noexcept : here_(here) {}

  // Tests the groups that are parked on an object that this scheduler owns, oldest first. It stops
  // at a step that writes the object, after which `scan_written` starts again from the oldest.
  void scan(object_state& object) noexcept {
    for (ring_link* before = &object.parked; before->next != &object.parked;) {
      claim& oldest = *static_cast<claim*>(before->next);
      if (!serve(*oldest.claimant)) {
        before = &oldest;
      } else if (oldest.writes) {
        return;
      }
    }
  }

  void scan_written(const activity_record& writer) noexcept {
    for (const claim& each : writer.claims_) {
      if (each.writes) scan(*each.object);
    }
  }

  // Serves what the steps that have been served have enabled, and then gives up the objects that
  // were borrowed for them.
  void finish() noexcept {
    for (activity_record* each = first_; each != nullptr; each = each->next_to_wake_) {
      if (!each->listed_) scan_written(*each);
    }
    if (here_.gathered()) return;
    // Two steps may share an object, and once it is given up it may be destroyed. So this looks
    // only at the claims, which are the server's now that they are in no list.
    for (activity_record* each = first_; each != nullptr; each = each->next_to_wake_) {
      if (each->listed_) continue;
      for (claim& served : each->claims_) {
        if (std::exchange(served.taken, false)) object_owner::give_up(*served.object);
      }
    }
  }

  void wake_all() noexcept {
    std::array<activity_record*, 16> ready;
    std::size_t count = 0;
    while (first_ != nullptr) {
      activity_record& woken = *std::exchange(first_, first_->next_to_wake_);
      if (woken.waits_linked_) {
        woken.signal_from(here_);
      } else if (here_.gathered()) {
        here_.link(woken);
      } else {
        ready[count++] = &woken;
        if (count == ready.size()) here_.offer({ready.data(), std::exchange(count, 0)});
      }
    }
    if (count != 0) here_.offer({ready.data(), count});
  }

 private:
  // True if the leader's step has run.
  bool serve(activity_record& leader) noexcept {
    const bool several = leader.claims_.size() > 1;
    if (several && !take_other_objects(leader)) return false;
    if (!leader.code_->attempt(leader.step_)) {
      if (several) give_up_taken(leader);
      return false;
    }
    leader.leave_group(leader.claims_.size());
    here_.progress.count_step();
    // Such a step often takes something that its thread will give back. If the writer went on
    // first, it would park in its turn, and the convoy would never end.
    if (several) here_.progress.end_turn();
    wake_later(leader);
    return true;
  }

  // The server owns objects in no order, so it must not wait long for more. If it cannot get them,
  // the leader's own thread takes them and tests the guard.
  [[gnu::noinline]] bool take_other_objects(activity_record& leader) noexcept {
    const auto retries = [&] { return leader.retries_.load(std::memory_order_relaxed); };
    bool owns_all = true;
    for (claim& each : leader.claims_) {
      if (here_.objects.owns(*each.object)) continue;
      owns_all = !retries() && here_.objects.take_soon(*each.object) == 0;
      if (!owns_all) break;
      each.taken = !here_.gathered();
    }
    if (owns_all && !retries()) return true;
    give_up_taken(leader);
    if (!leader.retries_.exchange(true, std::memory_order_relaxed)) {
      here_.progress.count_conflict();
      leader.frame = leader.retry_loop_->frame();
      wake_later(leader);
    }
    return false;
  }

  // For a step that stays parked, so its objects are alive.
  void give_up_taken(activity_record& waiter) const noexcept {
    for (claim& each : waiter.claims_) {
      if (here_.objects.owns(*each.object) && std::exchange(each.taken, false)) {
        object_owner::give_up(*each.object);
      }
    }
  }

  void wake_later(activity_record& waiter) noexcept {
    waiter.next_to_wake_ = nullptr;
    *std::exchange(end_, &waiter.next_to_wake_) = &waiter;
  }

  activity_worker& here_;
  // The threads to wake. The steps of those that are no longer listed have run.
  activity_record* first_ = nullptr;
  activity_record** end_ = &first_;
};

namespace {

[[gnu::noinline]] void broadcast_signal(event_core& awaited) noexcept {
  kernel::post_broadcast(awaited, nullptr);
}

[[gnu::noinline]] void serve_steps_on_several_objects(activity_worker& here,
                                                      object_state& written) noexcept {
  step_server server(here);
  server.scan(written);
  server.finish();
  server.wake_all();
}

}  // namespace

// Steps on this object alone need no `step_server`: they enable no step elsewhere, and their
// threads go on here, after the writer. Flattened, so that the loops see that there is one claim.
[[gnu::flatten]] void activity_record::serve(object_state& written) noexcept {
  activity_worker& worker = *here_;
  for (ring_link* before = &written.parked; before->next != &written.parked;) {
    claim& oldest = *static_cast<claim*>(before->next);
    activity_record& leader = *oldest.claimant;
    if (leader.claims_.size() != 1) return serve_steps_on_several_objects(worker, written);
    if (!leader.code_->attempt(leader.step_)) {
      before = &oldest;
      continue;
    }
    if (oldest.writes) before = &written.parked;
    progress_->count_step();
    leader.leave_group(1);
    leader.waits_linked_ ? leader.signal_from(worker) : worker.link(leader);
  }
}

void activity_record::signal_from(const activity_worker& server) noexcept {
  event_core& awaited = event_access::core(*signal_);
  if (awaited.home == &server.own) [[likely]] {
    server.own.generate(awaited, 0);
  } else {
    broadcast_signal(awaited);
  }
}

// A step may name an object twice. A server may send a step on several objects to its retry loop,
// and must not fail, so the loop is allocated here.
void activity_record::prepare_claims() {
  if (claims_.size() == 1) return;
  if (!here_->alone) prepare_retry_loop();
  std::ranges::sort(claims_, std::less(), &claim::object);
  std::size_t last = 0;
  for (const claim& each : claims_.subspan(1)) {
    if (each.object == claims_[last].object) {
      claims_[last].writes = claims_[last].writes || each.writes;
    } else {
      claims_[++last] = each;
    }
  }
  claims_ = claims_.first(last + 1);
}

bool activity_record::take_step() {
  prepare_claims();
  return try_step();
}

// False if it has suspended the thread.
bool activity_record::try_step() {
  if (!take_objects()) return false;
  retries_.store(false, std::memory_order_relaxed);
  if (!code_->attempt(step_)) {
    if (!listed_) join_waiters(claims_);
    waits_linked_ = false;
    // Borrowed objects are given up in `after_leaving`.
    here_->gathered() ? await_signal(caller_) : leave(absence::parked, caller_);
    return false;
  }
  activity_worker& worker = *here_;
  step_server server(worker);
  if (listed_) {
    leave_group(claims_.size());
    // Even if this step wrote nothing, the next of its group has not been tested yet.
    server.scan(*claims_.front().object);
  }
  server.scan_written(*this);
  server.finish();
  if (!worker.gathered()) {
    for (const claim& each : claims_) object_owner::give_up(*each.object);
  }
  server.wake_all();
  if (worker.progress.count_step()) return true;
  yield(caller_);
  return false;
}

// If another scheduler does not give an object up soon, the thread links to that one, and this one
// is free for other threads; if it has none, the thread stays and waits its turn. Having followed
// one object, it waits its turn for any that is borrowed, and links again only for a bias, to the
// first scheduler, where no bias stops it. So a step links at most twice, and nobody can steal the
// thread before it has tried again.
bool activity_record::take_objects() {
  const object_owner& objects = here_->objects;
  for (const claim& each : claims_) {
    object_state& object = *each.object;
    if (objects.biasing() && objects.holds_bias(object)) continue;
    owner_mark obstacle = followed_ ? objects.take_next(object) : objects.take_soon(object);
    if (obstacle != 0 && here_->has_only_current_thread()) obstacle = objects.take_next(object);
    if (obstacle == 0) continue;
    if (!objects.biasing()) {
      for (const claim* taken = claims_.data(); taken != &each; ++taken) {
        object_owner::give_up(*taken->object);
      }
    }
    here_->progress.count_conflict();
    activity_worker& owner = here_->pool[object_owner::worker_of(obstacle)];
    owner.progress.end_turn();  // or this thread would wait there for up to a whole turn
    link_to(owner);
    followed_ = true;
    return false;
  }
  followed_ = false;
  return true;
}

void activity_record::park() {
  prepare_claims();
  join_waiters(claims_);
  await_signal(caller_);
}

// Flattened, so that the loops over the claims see that there is one.
[[gnu::flatten]] void activity_record::park(std::coroutine_handle<> caller, void* step,
                                            const step_code& code, object_state& object,
                                            bool writes) noexcept {
  claim& only = *declare<1>(caller, step, code);
  only.object = &object;
  only.writes = writes;
  join_waiters({&only, 1});
  await_signal(caller);
}

// Steps with equal guards have the same objects, so the list of any one of them shows the group.
void activity_record::join_waiters(std::span<claim> claims) noexcept {
  next_in_group_ = nullptr;
  const ring_link& list = claims.front().object->parked;
  unsigned compared = 0;
  for (ring_link* newer = list.previous;
       newer != &list && compared++ < regatta::detail::most_guards_compared;
       newer = newer->previous) {
    activity_record& leader = *static_cast<claim*>(newer)->claimant;
    if (leader.code_ != code_ || !code_->equal(leader.step_, step_)) continue;
    std::exchange(leader.last_in_group_, this)->next_in_group_ = this;
    return;
  }
  last_in_group_ = this;
  enlist_claims(claims);
}

void activity_record::await_signal(std::coroutine_handle<> caller) noexcept {
  waits_linked_ = true;
  scheduler& home = host.load(std::memory_order_relaxed)->face();
  begin_wait(*this, caller, stage::awaiting, event_access::core(signal_.emplace(home)));
}

void activity_record::enlist_claims(std::span<claim> claims) noexcept {
  for (claim& each : claims) {
    ring_link& list = each.object->parked;
    each.claimant = this;
    each.next = &list;
    each.previous = list.previous;
    list.previous = list.previous->next = &each;
  }
  listed_ = true;
}

void activity_record::delist_claims(std::span<claim> claims) noexcept {
  for (claim& each : claims) {
    each.previous->next = each.next;
    each.next->previous = each.previous;
  }
  listed_ = false;
}

// The rest of the group goes to the end of the lists, so that groups take turns.
void activity_record::leave_group(std::size_t objects) noexcept {
  delist_claims(claims_.first(objects));
  if (activity_record* const successor = next_in_group_) {
    successor->last_in_group_ = last_in_group_;
    successor->enlist_claims(successor->claims_.first(objects));
  }
}

}  // namespace regatta::fair::detail
