#pragma once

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
  const cell* key = nullptr;  // of its first link, which is the same for equal guards
  event_list followers;       // they have no followers themselves
};

}  // namespace regatta::stm::detail
