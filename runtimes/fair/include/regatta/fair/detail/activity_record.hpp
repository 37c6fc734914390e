// An activity as a fair thread.
#pragma once

#include <array>
#include <atomic>
#include <coroutine>
#include <cstddef>
#include <exception>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <regatta/core/io_operation.hpp>
#include <regatta/fair/context.hpp>
#include <regatta/fair/detail/activity_pool.hpp>

namespace regatta::fair::detail {

// One object of a step that could not run at once. While the step is parked, the links and `taken`
// belong to the owner of that object.
struct claim : ring_link {
  activity_record* claimant;
  object_state* object;
  bool writes;
  bool taken;  // the owner has borrowed the object only to test this step's guard
};

// The code of all the steps of one type.
struct step_code {
  // Runs the step if its guard holds, and returns whether it is over.
  bool (*attempt)(void* step) noexcept;
  // Whether the guards of two steps must give the same answer.
  bool (*equal)(const void* one, const void* other) noexcept;
};

// The state of one activity. It belongs to the scheduler that has linked its thread or is about to.
//
// Parked steps with equal guards form a group, and only the claims of its oldest member, the
// leader, are in the objects' lists. A group belongs to a scheduler that owns all its objects. One
// that owns only some may read the leader's claims and set `retries_`; the one that sets it wakes
// the leader. Until the leader clears it again, owning all the objects, nobody else runs its step.
// So it is ordered by ownership, and may be relaxed.
class activity_record : public record {
 public:
  activity_record() = default;

  // Sets the coroutine that the thread runs; once.
  void set_root(activity<> code) noexcept { frame = root_.emplace(std::move(code)).frame(); }
  activity<>& root() noexcept override { return *root_; }  // NOLINT(*-unchecked-optional-access)
  void finalize() override {}
  void discard_code() noexcept override;
  void after_leaving() noexcept override;

  bool started() const noexcept { return here_ != nullptr; }
  activity_worker& here() const noexcept { return *here_; }
  regatta::detail::progress_counter& progress() const noexcept { return *progress_; }
  // The thread is about to be linked to that scheduler.
  void assign_to(activity_worker& next) noexcept {
    here_ = &next;
    progress_ = &next.progress;
  }

  // Makes a step the current one; the thread goes on at `caller` when it has run. The caller fills
  // in `object` and `writes` of the claims.
  template <std::size_t Count>
  claim* declare(std::coroutine_handle<> caller, void* step, const step_code& code) {
    caller_ = caller;
    step_ = step;
    code_ = &code;
    if constexpr (Count > few) {
      many_claims_.resize(Count);
      claims_ = many_claims_;
    } else {
      claims_ = {few_claims_.data(), Count};
    }
    return claims_.data();
  }

  // Takes the objects of the current step and tries it. False if it has suspended the thread.
  bool take_step();

  // Each of these suspends the thread, which goes on:
  // when the current step, whose objects are biased to its scheduler and whose guard was false, has
  // run;
  void park();
  // likewise, for a step on one object, which need not be declared;
  void park(std::coroutine_handle<> caller, void* step, const step_code& code, object_state& object,
            bool writes) noexcept;
  // in a later instant, perhaps of another scheduler;
  void yield(std::coroutine_handle<> caller) noexcept;
  // when the operation is complete.
  void await_io(io_operation& operation, std::coroutine_handle<> caller);

  // After a write to a biased object: runs the parked steps whose guards now hold.
  void serve(object_state& written) noexcept;

  // What a guard or a body throws, on whichever scheduler, is kept for the step's own thread.
  void fail_step() noexcept { step_error_ = std::current_exception(); }
  [[noreturn]] void throw_step_error();

  spawn_entry& entry() noexcept { return entry_; }

 private:
  friend class step_server;

  static constexpr std::size_t few = 2;

  // Why the thread has left its scheduler.
  enum class absence : std::uint8_t { yielded, parked, awaits_io };

  // activity_record.cpp
  void leave(absence reason, std::coroutine_handle<> next_frame) noexcept;
  void link_to(activity_worker& other);
  void prepare_retry_loop();
  activity<> retry_loop();
  bool retry() noexcept;
  void start_io(io_operation& operation);
  void end_io(bool timer) noexcept;

  // steps.cpp
  void prepare_claims();
  bool try_step();
  bool take_objects();
  void join_waiters(std::span<claim> claims) noexcept;
  void await_signal(std::coroutine_handle<> caller) noexcept;
  void enlist_claims(std::span<claim> claims) noexcept;
  void delist_claims(std::span<claim> claims) noexcept;
  void leave_group(std::size_t objects) noexcept;
  void signal_from(const activity_worker& server) noexcept;

  activity_worker* here_ = nullptr;
  regatta::detail::progress_counter* progress_ = nullptr;  // of `here_`: a step saves a load
  std::exception_ptr step_error_;
  void* step_ = nullptr;
  const step_code* code_ = nullptr;
  std::span<claim> claims_;  // one for each object, in the order of their addresses
  std::coroutine_handle<> caller_;
  activity_record* next_in_group_ = nullptr;
  activity_record* last_in_group_ = nullptr;  // of a leader
  activity_record* next_to_wake_ = nullptr;
  std::atomic<bool> retries_{false};
  bool listed_ = false;        // it is a leader
  bool waits_linked_ = false;  // for `signal_`
  bool followed_ = false;      // it has linked here because this scheduler owned an object
  absence absence_ = absence::yielded;
  std::optional<fair::event<>> signal_;  // a new one for each wait, since an event stays present
  std::array<claim, few> few_claims_{};
  std::vector<claim> many_claims_;
  spawn_entry entry_{{}, this, nullptr};
  std::optional<activity<>> root_;
  std::optional<activity<>> retry_loop_;
  io_operation* postponed_io_ = nullptr;    // to be started once the thread is with its reactor
  activity_worker* socket_home_ = nullptr;  // where it reads and writes sockets
};

}  // namespace regatta::fair::detail
