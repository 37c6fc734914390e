#pragma once

#include <memory>

#include <regatta/core/intrusive_list.hpp>

namespace regatta::handlers::detail {

class block;
class handler_core;
class private_queue;

// What a block wants of one handler. Only `home` and `writes` are set unless it has to queue.
struct claim : list_links<claim> {
  handler_core* home;
  bool writes;
  bool borrowed;   // an enclosing block of the same client holds the handler
  bool signalled;  // while it is in the handler's `claim_list`: the block is due to try again
  private_queue* queue;
  block* owner;
};

// The claims whose wait conditions were false, oldest first. The handler's turn guards it.
class claim_list {
 public:
  claim* first() const noexcept { return claims_.front(); }
  claim* last() const noexcept { return claims_.back(); }

  void push(claim& added) noexcept {
    added.signalled = false;
    all_signalled = false;
    claims_.push_back(added);
  }
  void erase(claim& removed) noexcept { claims_.remove(removed); }

  // Without touching the claims, which may be gone.
  void forget() noexcept { std::construct_at(&claims_); }

 private:
  intrusive_list<claim> claims_;

 public:
  bool all_signalled = false;  // if true, a change of the handler's objects concerns none of them
};

}  // namespace regatta::handlers::detail
