#include "seating.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>

namespace regatta::threads::detail {
namespace {

constexpr int most_cpus = 8192;
constexpr int unknown_cpu = placement::anywhere - 1;

}  // namespace

seating::seating(const placement& where)
    : cpus_(where.checked().cpus), all_cpus_(cpus_), holders_(size()), vacant_(size()) {
  for (const int cpu : cpus_) {
    const scoped_pin allowed(cpu);
  }
  if (std::ranges::count(cpus_, placement::anywhere) != 0) all_cpus_ = placement::all().cpus;
}

void seating::admit(occupant& born, pthread_t handle) noexcept {
  born.handle = handle;
  born.cpu = unknown_cpu;
  place(born);
}

bool seating::try_seat(occupant& thread) noexcept {
  if (thread.seated || !any_vacant()) return thread.seated;
  std::size_t seat = thread.seat;
  while (holders_[seat] != nullptr) seat = (seat + 1) % size();
  sit(thread, seat);
  bind(thread, cpus_[seat]);
  return true;
}

void seating::place(occupant& thread) noexcept {
  if (!try_seat(thread)) bind(thread, placement::anywhere);
}

void seating::take_first(occupant& caller) noexcept {
  if (holders_.front() != nullptr) vacate(*holders_.front());
  caller.handle = pthread_self();
  caller.cpu = cpus_.front();
  sit(caller, 0);
}

void seating::vacate(occupant& thread) noexcept {
  if (!std::exchange(thread.seated, false)) return;
  holders_[thread.seat] = nullptr;
  ++vacant_;
}

// It can fail only if the CPUs have been taken from the process. The thread then runs where it may.
void seating::bind(occupant& thread, int cpu) noexcept {
  if (cpu == placement::anywhere && size() == 1) cpu = cpus_.front();
  if (std::exchange(thread.cpu, cpu) == cpu) return;
  std::array<cpu_set_t, most_cpus / CPU_SETSIZE> mask{};
  for (const int each : cpu == placement::anywhere ? std::span(all_cpus_) : std::span(&cpu, 1)) {
    CPU_SET_S(each, sizeof mask, mask.data());
  }
  pthread_setaffinity_np(thread.handle, sizeof mask, mask.data());
}

void seating::sit(occupant& thread, std::size_t seat) noexcept {
  holders_[seat] = &thread;
  thread.seat = seat;
  thread.seated = true;
  --vacant_;
}

}  // namespace regatta::threads::detail
