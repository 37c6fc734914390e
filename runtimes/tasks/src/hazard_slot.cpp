#include <regatta/tasks/detail/hazard_slot.hpp>

#include <array>
#include <mutex>
#include <utility>

namespace regatta::tasks::detail {
namespace {

spin_lock vacancy_lock;

hazard_slot*& first_vacant(hazard_slot::mode how) noexcept {
  static std::array<hazard_slot*, 3> lists = {};
  return lists[static_cast<std::size_t>(how)];
}

}  // namespace

hazard_slot::handle hazard_slot::take(mode wanted) {
  const std::lock_guard lock(vacancy_lock);
  hazard_slot*& first = first_vacant(wanted);
  if (first == nullptr) return handle(new hazard_slot{.how = wanted});
  return handle(std::exchange(first, first->next_vacant));
}

void hazard_slot::give_back::operator()(hazard_slot* vacant) const noexcept {
  const std::lock_guard lock(vacancy_lock);
  vacant->next_vacant = std::exchange(first_vacant(vacant->how), vacant);
}

}  // namespace regatta::tasks::detail
