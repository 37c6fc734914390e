#include <regatta/stm/detail/access_log.hpp>

namespace regatta::stm::detail {
namespace {

constexpr std::size_t probes_per_level = 8;

// The key's slot or the first free one among its probes of this level, or null.
entry* probe(entry* level, unsigned bits, const cell* key) noexcept {
  const std::size_t start = hash_of(key) >> (64 - bits);
  const std::size_t mask = (std::size_t{1} << bits) - 1;
  for (std::size_t i = 0; i < probes_per_level; ++i) {
    entry& slot = level[(start + i) & mask];
    const cell* found = slot.key.load(std::memory_order_acquire);
    if (found == key || found == nullptr) return &slot;
  }
  return nullptr;
}

}  // namespace

access_log::~access_log() {
  for (std::size_t level = 1; level < levels_.size(); ++level) delete[] levels_[level].load();
}

entry& access_log::find(const cell* key) {
  for (std::size_t level = 0;; ++level) {
    entry* slots = levels_.at(level).load(std::memory_order_relaxed);
    if (slots == nullptr) {
      slots = new entry[std::size_t{1} << bits_of(level)];
      levels_[level].store(slots, std::memory_order_release);
    }
    if (entry* slot = probe(slots, bits_of(level), key)) return *slot;
  }
}

bool access_log::contains(const cell* key) const noexcept {
  for (std::size_t level = 0; level < levels_.size(); ++level) {
    entry* slots = levels_[level].load(std::memory_order_acquire);
    if (slots == nullptr) break;
    if (const entry* slot = probe(slots, bits_of(level), key)) {
      return slot->key.load(std::memory_order_acquire) == key;
    }
  }
  return false;
}

}  // namespace regatta::stm::detail
