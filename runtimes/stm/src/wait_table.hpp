#pragma once

#include <array>
#include <cstddef>

#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/access_log.hpp>
#include <regatta/stm/detail/event_list.hpp>
#include <regatta/stm/detail/guard_group.hpp>

namespace regatta::stm::detail {

// The events that wait for a variable to change, by that variable's address. Keeping them here and
// not in the variable lets it die while they wait.
//
// A waiter attaches its links, marks the variables as watched, and then looks whether it is doomed.
// A commit that locked a variable before that has doomed it; a later one sees the mark and calls
// `wake`. A bucket's lock guards its links. A waker's last access to a link clears `attached`
// (release), so the event, seeing that (acquire), may reuse the link without the lock.
//
// `phase` decides who queues the event: the waker that ends `asleep`, or else the event's worker,
// which fails to begin it. Both use acq_rel, which hands the event over.
//
// Steps with equal guards wait as a group, of which only the leader has links. While the leader's
// first link is attached, that bucket's lock guards the group and others may join it; otherwise the
// group belongs to whoever has the leader. A leader detaches its links before it tests its guard
// again, and a false answer holds for the whole group until a commit wakes the leader. When its
// step is over it wakes followers, and the first of those leads the rest.
class wait_table {
 public:
  // `waiter` is running, and its transaction, whose log this is, has not ended.
  // Attaches its links, or returns false if it has joined a group instead.
  bool watch(event& waiter, const access_log& reads);

  // Adds to `woken` the next followers of a running event whose step is over.
  void wake_followers(event& leader, event_list& woken) noexcept;

  // Detaches the links of an event that is running or about to.
  void forget(event& waiter) noexcept;

  // Adds to `woken` the sleeping events that wait for `key`, the oldest first.
  void wake(const cell* key, event_list& woken) noexcept;
  void wake_all(event_list& woken) noexcept;

 private:
  static constexpr unsigned bucket_bits = 10;

  struct bucket {
    void attach(wait_link& link) noexcept;
    void detach(wait_link& link) noexcept;
    guard_group* find_equal(const guard_group& group) const noexcept;

    spin_lock lock;
    wait_link* first = nullptr;
    wait_link* last = nullptr;
  };

  bucket& bucket_of(const cell* key) noexcept {
    return buckets_[hash_of(key) >> (64 - bucket_bits)];
  }

  std::array<bucket, std::size_t{1} << bucket_bits> buckets_;
};

}  // namespace regatta::stm::detail
