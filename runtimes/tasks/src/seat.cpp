#include <regatta/tasks/detail/seat.hpp>

#include <mutex>
#include <utility>

namespace regatta::tasks::detail {
namespace {

spin_lock vacancy_lock;

seat*& first_vacant(bool fenced) noexcept {
  static seat* light = nullptr;
  static seat* strict = nullptr;
  return fenced ? strict : light;
}

}  // namespace

seat::handle seat::take(bool fenced) {
  const std::lock_guard lock(vacancy_lock);
  seat*& first = first_vacant(fenced);
  if (first == nullptr) return handle(new seat{.fenced = fenced});
  return handle(std::exchange(first, first->next_vacant));
}

void seat::give_back::operator()(seat* vacant) const noexcept {
  const std::lock_guard lock(vacancy_lock);
  vacant->next_vacant = std::exchange(first_vacant(vacant->fenced), vacant);
}

}  // namespace regatta::tasks::detail
