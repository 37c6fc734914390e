// The transactional memory: lazy versioning with commit-time invalidation.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <regatta/core/detail/prefetch.hpp>
#include <regatta/core/spin_lock.hpp>
#include <regatta/stm/detail/access_log.hpp>
#include <regatta/stm/detail/backoff.hpp>
#include <regatta/stm/detail/bloom_filter.hpp>
#include <regatta/stm/detail/sharer_code.hpp>
#include <regatta/stm/settings.hpp>

namespace regatta::stm::detail {

// Unwinds a doomed transaction. It is no std::exception, so that handlers let it pass.
struct conflict {};

// One worker's running transaction. There is no global clock or lock: transactions on disjoint
// variables have no cache line in common.
//
// Invariant: while a transaction is not doomed, all that it has read is current.
//
// A reader enters the variable in its read set, increments `status_`, and then reads the variable's
// `control`. A committer locks `control`, and then reads the `status_` and read set of each sharer.
// These accesses to `status_` and `control` are seq_cst, so either the reader waits for the lock or
// the committer dooms it. The committer dooms before it stores a value (release), and the reader
// looks for its doom after it has loaded one (acquire), so it never uses a value that is newer than
// its other reads: opacity. A writer takes effect at the moment when it holds its locks, has doomed
// their readers and finds itself not doomed; a read-only transaction, at its last read.
//
// The read set also protects boxes: a replaced one is freed only when the transactions that its
// committer found among the readers have ended.
//
// Other workers read `status_` and the read set, and set `doomed`. All else is the owner's.
class alignas(cache_line) speculation {
 public:
  enum class result : std::uint8_t { committed, doomed, blocked };

  // `peers` has a place for each worker; this one takes its own.
  speculation(std::size_t index, std::span<speculation*> peers, set_kind sets);

  // Null if the read would be inconsistent with the earlier ones. Then it can no longer commit.
  [[gnu::always_inline]] entry* try_open(cell& target) {
    entry* slot = &log_.home(&target);
    const cell* key = slot->key.load(std::memory_order_relaxed);
    if (key != nullptr && key != &target) [[unlikely]] {
      slot = &log_.find(&target);
      key = slot->key.load(std::memory_order_relaxed);
    }
    return key != nullptr || load(*slot, target) ? slot : nullptr;
  }
  // Throws `conflict` instead.
  [[gnu::always_inline]] entry& open(cell& target) {
    entry* const opened = try_open(target);
    if (opened == nullptr) [[unlikely]] {
      unwind();
    }
    return *opened;
  }

  // A hint that it will write to a variable, or replace a box, that another core may have cached.
  void expect_write(const void* address) const noexcept {
    if (migratory_commits_ != 0) [[unlikely]] {
      regatta::detail::prefetch_for_writing(address);
    }
  }

  void note_write(entry& opened, entry::use how) noexcept {
    opened.how = how;
    wrote_ = true;
  }

  box_cache& spare_boxes() noexcept { return spare_boxes_; }

  // Makes the writes current. It is `blocked` if an irrevocable transaction has read one of them.
  result commit() noexcept;
  // Forgets the transaction, committed or not.
  void end() noexcept;

  // Marks what it has read as watched. Afterwards it may no longer use those values.
  void watch_reads() noexcept;

  // Fails if it is doomed; else it never will be. The caller holds the loop's token.
  bool make_irrevocable() noexcept;
  [[noreturn]] void unwind();

  bool is_doomed() const noexcept { return (status_.load() & doomed) != 0; }
  bool was_unwound() const noexcept { return unwound_; }
  bool changed_watched() const noexcept { return changed_watched_; }
  const access_log& log() const noexcept { return log_; }
  backoff& contention() noexcept { return backoff_; }

  // Frees the replaced boxes that nobody can be reading any more.
  void reclaim() noexcept;

 private:
  // `status_`: two flags, the number of reads, and in the upper half the transaction's number.
  static constexpr std::uint64_t doomed = 1;
  static constexpr std::uint64_t irrevocable = 2;
  static constexpr std::uint64_t one_read = 4;
  static constexpr std::uint64_t one_serial = std::uint64_t{1} << 32;
  static constexpr std::uint64_t serial_mask = ~(one_serial - 1);

  // A committer normally stays a sharer of what it wrote, so that its next read writes nothing. But
  // if variables move from worker to worker, the next writer would fetch this one's `status_` for
  // nothing, and this one would fetch it back. So after a commit that has met another worker's
  // bits, this many commits leave no bits behind.
  static constexpr unsigned migratory_period = 64;

  struct reader {
    const speculation* worker;
    std::uint64_t serial;
  };
  struct retired {
    std::unique_ptr<box> version;
    std::vector<reader> readers;
  };

  [[gnu::always_inline]] bool load(entry& slot, cell& target) {
    log_.push(slot, &target);
    if (bloom_) filter_.insert(&target);
    status_.fetch_add(one_read);
    if ((target.control.load() & (cell::locked | mine_)) != mine_) [[unlikely]] {
      target.mark(mine_);
    }
    const std::uint64_t word = target.word.load(std::memory_order_acquire);
    if ((status_.load(std::memory_order_relaxed) & doomed) != 0) [[unlikely]] {
      refuse_read();
      return false;
    }
    slot.set_word(word);
    return true;
  }

  [[gnu::cold]] void refuse_read() noexcept;
  bool lock_contended(cell& target, std::uint64_t& control) const noexcept;
  void unlock_before(const entry* end) noexcept;
  result commit_shared(std::uint64_t controls) noexcept;
  bool invalidate(speculation& other, std::uint64_t its_bits) noexcept;
  bool has_read(const cell* key) const noexcept;
  void write_back() noexcept;
  void retire_boxes() noexcept;

  std::atomic<std::uint64_t> status_{0};
  const bool bloom_;
  bloom_filter filter_;
  access_log log_;

  const sharer_code code_;
  const std::uint64_t mine_;
  const std::uint64_t others_;
  std::uint64_t serial_ = 0;
  unsigned migratory_commits_ = 0;  // that are left of such a period
  bool wrote_ = false;
  bool unwound_ = false;
  bool changed_watched_ = false;
  std::span<speculation*> peers_;
  std::vector<reader> victims_;  // of the current commit
  std::vector<retired> retired_;
  std::size_t reclaim_at_ = 0;
  box_cache spare_boxes_;
  backoff backoff_;
};

inline speculation::result speculation::commit() noexcept {
  if (!wrote_) return unwound_ ? result::doomed : result::committed;
  std::uint64_t controls = 0;
  for (entry* each = log_.newest(); each != nullptr; each = each->older) {
    if (!each->written()) continue;
    cell& target = each->target();
    std::uint64_t control = target.control.load(std::memory_order_relaxed) & ~cell::locked;
    if (!target.control.compare_exchange_strong(control, control | cell::locked)) [[unlikely]] {
      if (!lock_contended(target, control)) {
        unlock_before(each);
        return result::doomed;
      }
    }
    controls |= control;
  }
  if ((controls & (others_ | cell::watched)) != 0 || is_doomed()) return commit_shared(controls);
  write_back();
  return result::committed;
}

// Leaves each entry owning the box that it replaced.
inline void speculation::write_back() noexcept {
  std::uint64_t unlocked = mine_;
  if (migratory_commits_ != 0) [[unlikely]] {
    --migratory_commits_;
    unlocked = 0;
  }
  for (entry* each = log_.newest(); each != nullptr; each = each->older) {
    if (!each->written()) continue;
    cell& target = each->target();
    const std::uint64_t replaced = target.word.load(std::memory_order_relaxed);
    target.word.store(each->word(), std::memory_order_release);
    target.control.store(unlocked, std::memory_order_release);
    each->set_word(replaced);
  }
}

// The number changes first: a committer that meets a half-cleared read set has met an ended
// transaction, and cannot doom the next one in its place.
inline void speculation::end() noexcept {
  serial_ += one_serial;
  status_.store(serial_, std::memory_order_release);
  wrote_ = unwound_ = changed_watched_ = false;
  if (bloom_) filter_.clear();
  log_.clear(spare_boxes_);
}

}  // namespace regatta::stm::detail
