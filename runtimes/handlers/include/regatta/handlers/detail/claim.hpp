#pragma once

#include <memory>

#include <regatta/core/intrusive_list.hpp>

namespace regatta::handlers::detail {

class block;
class handler_core;
class private_queue;

// A block's stake in one handler. Only `home` and `writes` are set unless the block has to queue.
struct claim : list_links<claim> {
  handler_core* home;
  bool writes;
  bool borrowed;  // an enclosing block of the same client holds the handler
  bool listed;    // it is in the handler's `claim_list`; guarded by the handler's turn
  private_queue* queue;
  block* owner;
};

// The claims whose wait conditions were false, oldest first. Not synchronised.
class claim_list {
 public:
  claim* first() const noexcept { return claims_.front(); }

  void push(claim& added) noexcept {
    added.listed = true;
    claims_.push_back(added);
  }

  void erase(claim& removed) noexcept {
    removed.listed = false;
    claims_.remove(removed);
  }

  // Without touching the claims, which may be gone.
  void forget() noexcept { std::construct_at(&claims_); }

 private:
  intrusive_list<claim> claims_;
};

}  // namespace regatta::handlers::detail
