#include <regatta/stm/detail/speculation.hpp>

#include <algorithm>

namespace regatta::stm::detail {

void cell::mark(std::uint64_t bits) noexcept {
  for (spin_wait pause;; pause()) {
    std::uint64_t seen = control.load();
    if ((seen & locked) != 0) continue;
    if ((seen & bits) == bits || control.compare_exchange_strong(seen, seen | bits)) return;
  }
}

void cell::mark_watched(std::uint64_t own) noexcept {
  for (spin_wait pause;; pause()) {
    std::uint64_t seen = control.load();
    if ((seen & locked) != 0) continue;
    const std::uint64_t wanted = (seen & sharers) == own ? watched : seen | watched;
    if (wanted == seen || control.compare_exchange_strong(seen, wanted)) return;
  }
}

speculation::speculation(std::size_t index, std::span<speculation*> peers, set_kind sets)
    : bloom_(sets == set_kind::bloom),
      code_(peers.size()),
      mine_(code_.bits_of(index)),
      others_(code_.others_than(index)),
      peers_(peers) {
  peers[index] = this;
  victims_.reserve(peers.size());
}

void speculation::unwind() {
  backoff_.note_conflict();  // unwinding takes microseconds
  unwound_ = true;
  throw conflict();
}

// The entry goes, so that a handler that catches the conflict cannot find it and read on.
void speculation::refuse_read() noexcept {
  log_.pop();
  unwound_ = true;
}

// The handler has returned, so it needs its sharer bits only until each variable is watched. They
// must stay if they may stand for another worker too.
void speculation::watch_reads() noexcept {
  const std::uint64_t own = migratory_commits_ != 0 && (mine_ & others_) == 0 ? mine_ : 0;
  for (const entry* each = log_.newest(); each != nullptr; each = each->older) {
    each->target().mark_watched(own);
  }
}

bool speculation::make_irrevocable() noexcept {
  std::uint64_t status = status_.load() & ~doomed;
  return status_.compare_exchange_strong(status, status | irrevocable);
}

// Whoever holds the lock is about to doom this transaction, which therefore gives up. Only the
// irrevocable one waits while it holds locks, so waiting cannot go round in a circle.
bool speculation::lock_contended(cell& target, std::uint64_t& control) const noexcept {
  const bool must_win = (status_.load() & irrevocable) != 0;
  for (spin_wait pause; must_win || (control & cell::locked) == 0; pause()) {
    control &= ~cell::locked;
    if (target.control.compare_exchange_strong(control, control | cell::locked)) return true;
  }
  return false;
}

void speculation::unlock_before(const entry* end) noexcept {
  for (const entry* each = log_.newest(); each != end; each = each->older) {
    if (!each->written()) continue;
    std::atomic<std::uint64_t>& control = each->target().control;
    control.store(control.load(std::memory_order_relaxed) & ~cell::locked,
                  std::memory_order_release);
  }
}

// The rest of a commit that holds its locks. `controls` is the union of their bits.
speculation::result speculation::commit_shared(std::uint64_t controls) noexcept {
  victims_.clear();
  bool blocked = false;
  if ((controls & others_) != 0) {
    migratory_commits_ = migratory_period;
    code_.for_each_sharer(controls, [&](std::size_t peer) {
      blocked = peers_[peer] != this && !invalidate(*peers_[peer], code_.bits_of(peer));
      return !blocked && !is_doomed();
    });
  }
  if (blocked || is_doomed()) {
    unlock_before(nullptr);
    return blocked ? result::blocked : result::doomed;
  }
  changed_watched_ = (controls & cell::watched) != 0;
  for (entry* each = log_.newest(); changed_watched_ && each != nullptr; each = each->older) {
    each->watched = each->written() &&
                    (each->target().control.load(std::memory_order_relaxed) & cell::watched) != 0;
  }
  write_back();
  if (!victims_.empty()) {
    backoff_.note_conflict();
    retire_boxes();
  }
  return result::committed;
}

bool speculation::has_read(const cell* key) const noexcept {
  return bloom_ ? filter_.contains(key) : log_.contains(key);
}

// Dooms the other transaction if its read set meets this write set. False if it is irrevocable.
bool speculation::invalidate(speculation& other, std::uint64_t its_bits) noexcept {
  std::uint64_t status = other.status_.load();
  if (status % one_serial < one_read) return true;
  const entry* each = log_.newest();
  for (; each != nullptr; each = each->older) {
    if (!each->written()) continue;
    const cell& target = each->target();
    const bool shares = (target.control.load(std::memory_order_relaxed) & its_bits) == its_bits;
    if (shares && other.has_read(&target)) break;
  }
  if (each == nullptr) return true;
  const std::uint64_t serial = status & serial_mask;
  while ((status & serial_mask) == serial) {
    if ((status & irrevocable) != 0) return false;
    if ((status & doomed) != 0 || other.status_.compare_exchange_weak(status, status | doomed)) {
      victims_.push_back({&other, serial});
      break;
    }
  }
  return true;
}

void speculation::retire_boxes() noexcept {
  for (entry* each = log_.newest(); each != nullptr; each = each->older) {
    if (each->how != entry::use::wrote_box) continue;
    retired_.push_back({std::unique_ptr<box>(box_in(each->word())), victims_});
    each->how = entry::use::wrote_word;
  }
  if (retired_.size() > reclaim_at_) reclaim();
}

void speculation::reclaim() noexcept {
  const auto has_ended = [](const reader& each) {
    return (each.worker->status_.load(std::memory_order_acquire) & serial_mask) != each.serial;
  };
  std::erase_if(retired_, [&](const retired& each) {
    return std::all_of(each.readers.begin(), each.readers.end(), has_ended);
  });
  reclaim_at_ = 2 * retired_.size() + 8;
}

}  // namespace regatta::stm::detail
