#pragma once

namespace regatta::handlers::detail {

class block;
class handler_core;
class private_queue;

// A block's stake in one handler. Only `home` and `writes` are set unless the block has to queue.
struct claim {
  handler_core* home;
  bool writes;
  bool borrowed;  // an enclosing block of the same client holds the handler
  bool listed;    // it is in the handler's `claim_list`; guarded by the handler's turn
  private_queue* queue;
  block* owner;
  claim* previous;
  claim* next;
};

// The claims whose wait conditions were false, oldest first. Not synchronised.
class claim_list {
 public:
  claim* first() const noexcept { return first_; }

  void push(claim& added) noexcept {
    added.listed = true;
    added.previous = last_;
    added.next = nullptr;
    (last_ != nullptr ? last_->next : first_) = &added;
    last_ = &added;
  }

  void erase(claim& removed) noexcept {
    removed.listed = false;
    (removed.previous != nullptr ? removed.previous->next : first_) = removed.next;
    (removed.next != nullptr ? removed.next->previous : last_) = removed.previous;
  }

 private:
  claim* first_ = nullptr;
  claim* last_ = nullptr;
};

}  // namespace regatta::handlers::detail
