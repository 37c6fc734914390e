#include <regatta/core/detail/idle_set.hpp>

#include <algorithm>
#include <bit>

namespace regatta::detail {
namespace {

// A bit for each member of a group that has all those flags.
unsigned members_with(std::uint64_t word, idle_set::flags all_of) noexcept {
  unsigned members = 0xff;
  for (; all_of != 0; all_of &= all_of - 1) {
    members &= static_cast<unsigned>(word >> std::countr_zero(all_of));
  }
  return members;
}

unsigned first_members(std::size_t count) noexcept {
  return (1U << std::min<std::size_t>(count, 8)) - 1;
}

}  // namespace

idle_set::idle_set(std::size_t workers)
    : workers_(workers), groups_((workers + group_size - 1) / group_size) {}

bool idle_set::change(std::size_t worker, flags required, flags to) noexcept {
  std::atomic<std::uint64_t>& word = groups_[worker / group_size].word;
  const std::size_t bit = worker % group_size;
  for (std::uint64_t seen = word.load(); (seen >> bit & required) == required;) {
    const std::uint64_t next = (seen & ~(every_flag << bit)) | to << bit;
    if (word.compare_exchange_weak(seen, next + (std::uint64_t{1} << count_shift))) return true;
  }
  return false;
}

bool idle_set::any(flags all_of, std::size_t end, std::size_t except) const noexcept {
  for (std::size_t first = 0; first < end; first += group_size) {
    unsigned members = members_with(word_of(first).load(), all_of) & first_members(end - first);
    if (except - first < group_size) members &= ~(1U << (except - first));
    if (members != 0) return true;
  }
  return false;
}

std::uint64_t idle_set::stuck_signature() const noexcept {
  std::uint64_t signature = 1;
  for (std::size_t first = 0; first < workers_; first += group_size) {
    const std::uint64_t word = word_of(first).load();
    if (members_with(word, stuck) != first_members(workers_ - first)) return 0;
    signature += word >> count_shift;
  }
  return signature;
}

// If two passes find the same counts, nothing changed between them.
bool idle_set::report_all_stuck() noexcept {
  const std::uint64_t signature = stuck_signature();
  return signature != 0 && stuck_signature() == signature &&
         reported_.exchange(signature) != signature;
}

}  // namespace regatta::detail
