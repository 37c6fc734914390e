#include <regatta/fair/detail/ownership.hpp>

#include <regatta/core/detail/prefetch.hpp>
#include <regatta/core/spin_lock.hpp>

namespace regatta::fair::detail {
namespace {

// Linking a thread to another scheduler moves about a dozen cache lines, and each of those takes as
// long as a few pauses.
constexpr unsigned pauses_worth_a_link = 64;

}  // namespace

// An epoch is stored before any object bears it, and never comes back. So an even mark that is not
// the epoch after this acquiring load has been given up, and the load of the epoch has acquired
// what the first scheduler did.
owner_mark object_owner::try_take(object_state& object) const noexcept {
  owner_mark seen = object.owner.load(std::memory_order_acquire);
  for (;;) {
    if (seen % 2 == 1 || (seen != 0 && is_current_bias(seen))) return seen;
    const owner_mark next = object.reserved_for.load(std::memory_order_relaxed);
    if (next != 0 && next != borrower_) return next;
    if (object.owner.compare_exchange_weak(seen, mark(), std::memory_order_acq_rel)) return 0;
  }
}

owner_mark object_owner::take_soon(object_state& object) const noexcept {
  regatta::detail::prefetch_for_writing(&object);
  for (unsigned pauses = 0;; ++pauses, cpu_relax()) {
    const owner_mark obstacle = try_take(object);
    if (obstacle % 2 == 0 || pauses == pauses_worth_a_link) return obstacle;
  }
}

owner_mark object_owner::take_next(object_state& object) const noexcept {
  bool reserved = false;
  owner_mark obstacle = 0;
  for (spin_wait pause; (obstacle = try_take(object)) % 2 == 1; pause()) {
    owner_mark nobody = 0;
    reserved = reserved || object.reserved_for.compare_exchange_strong(nobody, borrower_,
                                                                       std::memory_order_relaxed);
  }
  if (reserved) object.reserved_for.store(0, std::memory_order_relaxed);
  return obstacle;
}

}  // namespace regatta::fair::detail
