#pragma once

#include <memory>
#include <type_traits>
#include <utility>

#include <regatta/stm/event.hpp>

namespace regatta::stm {

class transaction;

namespace detail {

template <class Handler>
constexpr void check_handler() noexcept {
  static_assert(std::is_invocable_v<Handler&, transaction&>,
                "a handler takes its transaction as stm::transaction&");
  static_assert(std::is_invocable_v<const Handler&, transaction&>,
                "an aborted handler runs again, so it may not change its own captures");
}

// An event that is one transaction.
class transactional_event : public event {
 public:
  after run(context here) final;

 private:
  virtual void handle(transaction& tx) const = 0;
};

template <class Handler>
class handler_event final : public transactional_event {
 public:
  explicit handler_event(Handler handler) : handler_(std::move(handler)) {}

 private:
  void handle(transaction& tx) const override { handler_(tx); }

  Handler handler_;
};

template <class Handler>
std::unique_ptr<event> make_event(Handler handler) {
  check_handler<Handler>();
  return std::unique_ptr<event>(new handler_event<Handler>(std::move(handler)));
}

}  // namespace detail
}  // namespace regatta::stm
