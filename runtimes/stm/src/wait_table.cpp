#include "wait_table.hpp"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <span>
#include <utility>

#include <regatta/core/detail/equal_guards.hpp>

namespace regatta::stm::detail {
namespace {

using stage = event_record::stage;

constexpr std::size_t batch_after_read = 16;
constexpr std::size_t batch_growth = 4;

void rouse(event& waiter, event_list& woken) noexcept {
  if (record_of(waiter).phase.exchange(stage::woken, std::memory_order_acq_rel) == stage::asleep) {
    woken.push(waiter);
  }
}

// Puts `member` and its followers at the back of the group.
void append(guard_group& group, event& member) noexcept {
  group.followers.push(member);
  group.followers.splice(record_of(member).group->followers);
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

// The first link of a step whose guard equals that of `group`, or null.
wait_link* wait_table::bucket::find_leader(const cell* key,
                                           const guard_group& group) const noexcept {
  wait_link* link = last;
  for (unsigned i = 0; link != nullptr && i < regatta::detail::most_guards_compared; ++i) {
    const event_record& other = record_of(*link->waiter);
    if (link->key == key && other.group != nullptr && other.group->equals(group)) return link;
    link = link->previous;
  }
  return nullptr;
}

// Returns true if the step leads, and has attached its first link. Of two groups with equal guards,
// the one whose leader parked first goes in front. Otherwise an activity that parks again straight
// after its step would always overtake the follower that it has just woken.
bool wait_table::lead_or_follow(event& waiter, guard_group& group) noexcept {
  wait_link& link = record_of(waiter).links.front();
  bucket& home = bucket_of(link.key);
  group.next_batch = 1;
  std::unique_lock lock(home.lock);
  if (group.ticket == 0) group.ticket = ++home.tickets;
  wait_link* const found = home.find_leader(link.key, group);
  if (found == nullptr) {
    home.attach(link);
    return true;
  }
  event& leader = *found->waiter;
  event_record& record = record_of(leader);
  stage expected = stage::asleep;
  if (record.group->ticket < group.ticket ||
      !record.phase.compare_exchange_strong(expected, stage::woken, std::memory_order_acq_rel)) {
    record_of(waiter).links.clear();
    append(*record.group, waiter);
    return false;
  }
  home.detach(*found);
  lock.unlock();
  forget(leader);  // now no waker can reach it
  record.phase.store(stage::asleep, std::memory_order_relaxed);
  append(group, leader);
  lock.lock();
  home.attach(link);
  return true;
}

// A step that has written may have made the guard false again, so it wakes one follower. One that
// has only read has not, and wakes a batch. While the leaders keep getting through, as at a
// barrier, the batches grow, so the tests that fail stay in proportion to those that succeed.
void wait_table::wake_followers(event& leader, event_list& woken) noexcept {
  guard_group& group = *record_of(leader).group;
  const std::size_t batch = std::max(group.next_batch, group.type->writes ? 1 : batch_after_read);
  for (std::size_t n = batch; n > 1 && group.followers.size() > 1; --n) {
    rouse(group.followers.pop(), woken);
  }
  event& successor = group.followers.pop();
  guard_group& inherited = *record_of(successor).group;
  inherited.followers.splice(group.followers);
  inherited.next_batch = batch_growth * batch;
  rouse(successor, woken);
}

bool wait_table::watch(event& waiter, const access_log& reads) {
  forget(waiter);
  std::vector<wait_link>& links = record_of(waiter).links;
  for (const entry* each = reads.newest(); each != nullptr; each = each->older) {
    links.emplace_back().key = &each->target();
  }
  // An event that has read nothing never wakes, but the end of the run must find it.
  if (links.empty()) links.emplace_back();
  for (wait_link& link : links) link.waiter = &waiter;
  guard_group* const group = record_of(waiter).group;
  if (group != nullptr && !lead_or_follow(waiter, *group)) return false;
  for (wait_link& link : std::span(links).subspan(group != nullptr ? 1 : 0)) {
    bucket& home = bucket_of(link.key);
    const std::lock_guard lock(home.lock);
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
    // A leader stays attached until it runs, so that others can join it meanwhile.
    const bool leads = record_of(*link.waiter).group != nullptr;
    rouse(*link.waiter, woken);
    if (!leads) home.detach(link);
  }
}

// For the end of a run, when no worker is left to share the table with.
void wait_table::wake_all(event_list& woken) noexcept {
  for (bucket& each : buckets_) {
    while (each.first != nullptr) {
      rouse(*each.first->waiter, woken);
      each.detach(*each.first);
    }
  }
}

}  // namespace regatta::stm::detail
