#pragma once

#include <cstdint>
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
  // Whether a change of the handler's objects concerns any of them.
  bool any_unsignalled() const noexcept { return unsignalled_ != 0; }

  void push(claim& added) noexcept {
    added.signalled = false;
    ++unsignalled_;
    claims_.push_back(added);
  }

  void erase(claim& removed) noexcept {
    if (!removed.signalled) --unsignalled_;
    claims_.remove(removed);
  }

  void set_signalled(claim& listed, bool signalled) noexcept {
    if (listed.signalled == signalled) return;
    listed.signalled = signalled;
    signalled ? --unsignalled_ : ++unsignalled_;
  }

  // Without touching the claims, which may be gone.
  void forget() noexcept { std::construct_at(this); }

 private:
  intrusive_list<claim> claims_;
  std::uint32_t unsignalled_ = 0;
};

}  // namespace regatta::handlers::detail
