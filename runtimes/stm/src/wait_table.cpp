#include "wait_table.hpp"

#include <atomic>
#include <mutex>

namespace regatta::stm::detail {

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

void wait_table::bucket::signal(wait_link& link, event_list& woken) noexcept {
  using stage = event_record::stage;
  if (record_of(*link.waiter).phase.exchange(stage::woken, std::memory_order_acq_rel) ==
      stage::asleep) {
    woken.push(*link.waiter);
  }
  detach(link);
}

void wait_table::watch(event& waiter, const access_log& reads) {
  forget(waiter);
  std::vector<wait_link>& links = record_of(waiter).links;
  for (const entry* each = reads.newest(); each != nullptr; each = each->older) {
    links.emplace_back().key = &each->target();
  }
  // An event that has read nothing never wakes, but the end of the run must find it.
  if (links.empty()) links.emplace_back();
  for (wait_link& link : links) {
    link.waiter = &waiter;
    bucket& home = bucket_of(link.key);
    const std::lock_guard lock(home.lock);
    home.attach(link);
  }
  for (const entry* each = reads.newest(); each != nullptr; each = each->older) {
    each->target().mark(cell::watched);
  }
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
    if (link.key == key) home.signal(link, woken);
  }
}

// For the end of a run, when no worker is left to share the table with.
void wait_table::wake_all(event_list& woken) noexcept {
  for (bucket& each : buckets_) {
    while (each.first != nullptr) each.signal(*each.first, woken);
  }
}

}  // namespace regatta::stm::detail
