// An activity as a fair thread, and a shared object as the property of one scheduler.
#pragma once

#include <array>
#include <atomic>
#include <coroutine>
#include <cstddef>
#include <exception>
#include <optional>
#include <span>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/fair/context.hpp>
#include <regatta/fair/detail/station.hpp>

namespace regatta::fair::detail {

struct cell;

struct ring_link {
  ring_link* next;
  ring_link* previous;
};

// One object of a step that could not run at once.
struct claim : ring_link {
  strand* claimant;
  cell* object;
  bool writes;
  bool owes;  // it is the object's `debtor`
};

// The bookkeeping of a shared object. It and the object's value belong to the threads of `owner`.
// Only the owner changes `owner`, once the first step has set it, and only to an earlier station;
// that release store hands the value to whoever acquires it. All the objects of a parked step, and
// its thread, are at one station.
struct cell {
  cell() noexcept = default;
  cell(const cell&) = delete;
  cell& operator=(const cell&) = delete;
  ~cell();

  bool has_parked() const noexcept { return parked.next != &parked; }
  void cancel_debt() noexcept {
    if (debtor != nullptr) std::exchange(debtor, nullptr)->owes = false;
  }

  std::atomic<station*> owner{nullptr};
  ring_link parked{&parked, &parked};  // claims whose guard was false, oldest first
  // The last write was a parked step's, whose thread tries the other guards when it goes on.
  claim* debtor = nullptr;
};

// The state of one activity. It belongs to the station where its thread is.
class strand {
 public:
  // Runs the step if its guard holds, and returns whether it is over.
  using attempt = bool (*)(void* step) noexcept;

  strand() = default;
  strand(const strand&) = delete;
  strand& operator=(const strand&) = delete;
  virtual ~strand();

  virtual activity<> start() = 0;

  void bind(context thread, station& first) noexcept {
    self_.emplace(thread);
    here_ = &first;
  }
  const context& self() const noexcept { return *self_; }
  station& here() const noexcept { return *here_; }

  // An object belongs at first to the station that first asks.
  station& owner_of(cell& object) const noexcept;

  // Makes a step the current one. The caller fills in `object` and `writes` of the claims.
  template <std::size_t Count>
  claim* declare(void* step, attempt code) {
    step_ = step;
    attempt_ = code;
    if constexpr (Count > few) {
      many_claims_.resize(Count);
      claims_ = many_claims_;
    } else {
      claims_ = {few_claims_.data(), Count};
    }
    return claims_.data();
  }

  // Each of these suspends the thread, which goes on at `frame`:
  // when the current step, whose guard was false, has run;
  void park(std::coroutine_handle<> frame);
  // likewise, for a step on one object, which need not be declared;
  void park(std::coroutine_handle<> frame, void* step, attempt code, cell& object, bool writes);
  // when the current step, some of whose objects are elsewhere, has run;
  void travel(std::coroutine_handle<> frame);
  // in the next instant, perhaps of a scheduler that had nothing to do;
  void yield(std::coroutine_handle<> frame);
  // when the operation is complete.
  void await_io(io_operation& operation, std::coroutine_handle<> frame);

  // After a write: runs parked steps whose guards now hold, up to the first that writes the object.
  void serve(cell& written) noexcept;

  void fail_step() noexcept;
  // Ends a step, and throws what its guard or body threw.
  [[gnu::always_inline]] void conclude() {
    if (unfinished_) [[unlikely]] {
      finish_step();
    }
  }

 private:
  static constexpr std::size_t few = 2;

  void enlist() noexcept;
  void delist(std::span<claim> claims) noexcept;
  void discharge(std::span<claim> claims) noexcept;
  template <class Wake>
  void serve(cell& written, Wake wake) noexcept;
  void pay_debts() noexcept;
  void finish_step();

  std::coroutine_handle<> begin_trip(activity<> trip, std::coroutine_handle<> frame);
  activity<> step_trip(station* goal, station* back);
  activity<> io_trip(io_operation& operation);
  station& gather(station*& goal) noexcept;
  void hand_over(cell& object, station& heir);
  void start_io(io_operation& operation);
  auto move_to(station& next);

  station* here_ = nullptr;
  bool unfinished_ = false;  // it has an error to throw, or debts
  bool listed_ = false;
  bool travelling_ = false;
  bool evicted_ = false;  // woken because an object of its parked step has moved
  std::optional<context> self_;
  void* step_ = nullptr;
  attempt attempt_ = nullptr;
  std::coroutine_handle<> frame_;  // of the parked step
  std::span<claim> claims_;
  std::optional<event<>> signal_;  // a new one for each wait, since an event stays present
  std::array<claim, few> few_claims_{};
  std::vector<claim> many_claims_;
  std::exception_ptr error_;
  std::optional<activity<>> trip_;
  station* post_ = nullptr;  // where it reads and writes sockets
};

}  // namespace regatta::fair::detail
