#include "wait_table.hpp"

#include <atomic>
#include <mutex>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>

namespace regatta::stm::detail {
namespace {

using stage = event_record::stage;

// How many followers a step that has only read wakes.
constexpr std::size_t readers_per_batch = 64;

void wake_one(event& waiter, event_list& woken) noexcept {
  if (record_of(waiter).phase.exchange(stage::woken, std::memory_order_acq_rel) == stage::asleep) {
    woken.push(waiter);
  }
}

// Whether a link that is woken stays attached until its event runs, so that steps which park
// meanwhile can join that event's group. A lone step that writes is left to be followed by nobody:
// that saves it a lock, and at most one of those behind it could get through.
bool stays_attached(const wait_link& link) noexcept {
  const event_record& record = record_of(*link.waiter);
  return record.group != nullptr && &link == &record.links.front() &&
         (!record.group->type->writes || !record.group->followers.empty());
}

}  // namespace

void wait_table::bucket::attach(wait_link& link) noexcept {
  link.previous = last;
  link.next = nullptr;
  link.attached = true;
  (last != nullptr ? last->next : first) = &link;
  last = &link;
}

void wait_table::bucket::detach(wait_link& link) noexcept {
  (link.previous != nullptr ? link.previous->next : first) = link.next;
  (link.next != nullptr ? link.next->previous : last) = link.previous;
  std::atomic_ref(link.attached).store(false, std::memory_order_release);
}

guard_group* wait_table::bucket::find_equal(const guard_group& group) const noexcept {
  const wait_link* link = last;
  for (unsigned i = 0; link != nullptr && i < regatta::detail::most_guards_compared; ++i) {
    guard_group* const other = record_of(*link->waiter).group;
    if (link->key == group.key && other != nullptr && other->equals(group)) return other;
    link = link->previous;
  }
  return nullptr;
}

// A step that has written may have made the guard false again, so it wakes one follower. One that
// has only read wakes a batch, whose first member leads the rest and so wakes the next batch early.
void wait_table::wake_followers(event& leader, event_list& woken) noexcept {
  guard_group& group = *record_of(leader).group;
  event& successor = group.followers.pop();
  event_list batch;
  for (std::size_t n = 1; !group.type->writes && n < readers_per_batch && !group.followers.empty();
       ++n) {
    wake_one(group.followers.pop(), batch);
  }
  event_record& record = record_of(successor);
  record.group->followers.splice(group.followers);
  if (group.type->writes) {
    // The leader is likely to park on this guard again, and must then find the group to go last.
    wait_link& link = record.links.emplace_back();  // `watch` has left room for it
    link.key = group.key;
    link.waiter = &successor;
    bucket& home = bucket_of(link.key);
    const std::lock_guard lock(home.lock);
    home.attach(link);
    wake_one(successor, woken);
  } else {
    wake_one(successor, woken);
    woken.splice(batch);
  }
}

bool wait_table::watch(event& waiter, const access_log& reads) {
  forget(waiter);
  std::vector<wait_link>& links = record_of(waiter).links;
  for (const entry* each = reads.newest(); each != nullptr; each = each->older) {
    links.emplace_back().key = &each->target();
  }
  // An event that has read nothing never wakes, but the end of the run must find it.
  if (links.empty()) links.emplace_back();
  guard_group* const group = record_of(waiter).group;
  if (group != nullptr) group->key = links.front().key;
  for (wait_link& link : links) {
    link.waiter = &waiter;
    bucket& home = bucket_of(link.key);
    const std::lock_guard lock(home.lock);
    const bool may_follow = group != nullptr && &link == &links.front();
    if (guard_group* const ahead = may_follow ? home.find_equal(*group) : nullptr) {
      links.clear();
      ahead->followers.push(waiter);
      ahead->followers.splice(group->followers);
      return false;
    }
    home.attach(link);
  }
  return true;
}

void wait_table::forget(event& waiter) noexcept {
  std::vector<wait_link>& links = record_of(waiter).links;
  for (wait_link& link : links) {
    const std::atomic_ref attached(link.attached);
    if (!attached.load(std::memory_order_acquire)) continue;
    bucket& home = bucket_of(link.key);
    const std::lock_guard lock(home.lock);
    if (attached.load(std::memory_order_relaxed)) home.detach(link);
  }
  links.clear();
}

void wait_table::wake(const cell* key, event_list& woken) noexcept {
  bucket& home = bucket_of(key);
  const std::lock_guard lock(home.lock);
  for (wait_link* next = home.first; next != nullptr;) {
    wait_link& link = *std::exchange(next, next->next);
    if (link.key != key) continue;
    wake_one(*link.waiter, woken);
    if (!stays_attached(link)) home.detach(link);
  }
}

// For the end of a run, when no worker is left to share the table with.
void wait_table::wake_all(event_list& woken) noexcept {
  for (bucket& each : buckets_) {
    while (each.first != nullptr) {
      wake_one(*each.first->waiter, woken);
      each.detach(*each.first);
    }
  }
}

}  // namespace regatta::stm::detail
