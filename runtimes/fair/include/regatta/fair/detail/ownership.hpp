// Which scheduler owns a shared object, and how that changes.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace regatta::fair::detail {

struct ring_link {
  ring_link* next;
  ring_link* previous;
};

// Says who owns an object: nobody if it is 0, worker `mark / 2` if it is odd, and otherwise the
// first worker, by a bias that lasts as long as the mark equals the pool's epoch.
using owner_mark = std::uint64_t;

// The bookkeeping of a shared object. `parked` and the object's value belong to the scheduler that
// owns the object. A scheduler takes it by a compare-and-swap of `owner` (acquire and release), and
// gives it up by a release store, either of `owner` or of the next epoch. That store is its last
// use of the object, which the next owner may therefore destroy.
struct object_state {
  object_state() noexcept = default;
  object_state(const object_state&) = delete;
  object_state& operator=(const object_state&) = delete;
  // Steps are still parked here only while a stopped run destroys its activities.
  ~object_state() {
    parked.previous->next = parked.next;
    parked.next->previous = parked.previous;
  }

  bool has_parked() const noexcept { return parked.next != &parked; }

  std::atomic<owner_mark> owner{0};
  ring_link parked{&parked, &parked};  // the claims of steps whose guard was false, oldest first
  // A scheduler that is waiting to be the next owner. It only decides who wins, so it is relaxed.
  std::atomic<owner_mark> reserved_for{0};
};

// One scheduler as an owner of objects. Only its worker uses it.
//
// As a rule it borrows the objects of a step, and gives them up afterwards. The first scheduler may
// instead bias what it takes to itself, as a biased lock does, so that further steps need no atomic
// read-modify-write. It revokes all its biases at once, by starting a new epoch.
class object_owner {
 public:
  static constexpr owner_mark first_epoch = 2;

  object_owner(std::size_t worker, std::atomic<owner_mark>& epoch) noexcept
      : borrower_(2 * worker + 1), epoch_(epoch) {}

  static std::size_t worker_of(owner_mark mark) noexcept { return mark % 2 == 1 ? mark / 2 : 0; }

  // These two are for the first scheduler, between steps.
  void start_biasing() noexcept { bias_ = epoch_.load(std::memory_order_relaxed); }
  void revoke_biases() noexcept {
    epoch_.store(bias_ + 2, std::memory_order_release);
    bias_ = no_bias;
  }
  bool biasing() const noexcept { return bias_ != no_bias; }

  // Only this scheduler writes or overwrites its current marks, so a relaxed load is enough.
  [[gnu::always_inline]] bool holds_bias(const object_state& object) const noexcept {
    return object.owner.load(std::memory_order_relaxed) == bias_;
  }
  bool owns(const object_state& object) const noexcept {
    return object.owner.load(std::memory_order_relaxed) == mark();
  }

  // Both take an object that this scheduler does not own, and return 0, or else the mark of the
  // scheduler that is in the way. Neither waits for a biased object.
  //
  // This one waits for about as long as it would take to link a thread to the owner.
  owner_mark take_soon(object_state& object) const noexcept;
  // This one reserves the object and waits until it is free. The objects that the scheduler has
  // borrowed must all have lower addresses, so that no two schedulers wait for each other.
  owner_mark take_next(object_state& object) const noexcept;

  // For a borrowed object.
  static void give_up(object_state& object) noexcept {
    object.owner.store(0, std::memory_order_release);
  }

 private:
  static constexpr owner_mark no_bias = std::numeric_limits<owner_mark>::max();

  owner_mark mark() const noexcept { return biasing() ? bias_ : borrower_; }
  bool is_current_bias(owner_mark mark) const noexcept {
    return mark == epoch_.load(std::memory_order_acquire);
  }
  owner_mark try_take(object_state& object) const noexcept;

  owner_mark bias_ = no_bias;  // the epoch, while it biases objects
  owner_mark borrower_;
  std::atomic<owner_mark>& epoch_;
};

}  // namespace regatta::fair::detail
