#pragma once

#include <cstddef>
#include <cstdint>

#include <regatta/stm/detail/event_list.hpp>

namespace regatta::stm::detail {

// What the loop can do with a step whose guard was false. There is one for each type of step.
struct step_type {
  // Tries the step again, and returns whether it is over.
  bool (*attempt)(void* step);
  bool (*equal_guards)(const void* one, const void* other);
  bool writes;
};

// An activity's parked step, and the activities with equal guards that wait behind it. Only the
// leader of such a group watches the variables; see `wait_table`.
struct guard_group {
  bool equals(const guard_group& other) const noexcept {
    return type == other.type && type->equal_guards(step, other.step);
  }

  const step_type* type = nullptr;
  void* step = nullptr;
  event_list followers;        // they have no followers themselves
  std::uint64_t ticket = 0;    // the order in which steps first parked; 0 if this one has not
  std::size_t next_batch = 1;  // how many followers to wake when this step is over
};

}  // namespace regatta::stm::detail
