// Combinators that run events in series and in parallel.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <vector>

#include <regatta/stm/transaction.hpp>

namespace regatta::stm {

namespace detail {
struct flow_node;
}

// An order among handlers, each of which runs as an event of its own. A flow is itself a handler,
// and may be posted any number of times: `tx.post(series(a, parallel(b, c), d))`.
class flow {
 public:
  // A single handler. It is over when it has committed; what it posts is no part of the flow.
  template <class Handler>
    requires(!std::same_as<Handler, flow> && std::invocable<Handler&, transaction&>)
  flow(Handler handler) {
    detail::check_handler<Handler>();
    root_ = leaf(std::move(handler));
  }

  // Starts the flow when `tx` commits.
  void operator()(transaction& tx) const;

 private:
  friend struct detail::flow_node;
  friend flow series(std::vector<flow> parts);
  friend flow parallel(std::vector<flow> parts);

  using node = std::shared_ptr<const detail::flow_node>;

  explicit flow(node root) noexcept : root_(std::move(root)) {}
  static node leaf(std::function<void(transaction&)> handler);

  node root_;
};

// Each part starts when the one before it is over.
flow series(std::vector<flow> parts);
// All parts start at once; the whole is over when each of them is.
flow parallel(std::vector<flow> parts);

template <std::convertible_to<flow>... Parts>
flow series(Parts... parts) {
  return series(std::vector<flow>{flow(std::move(parts))...});
}

template <std::convertible_to<flow>... Parts>
flow parallel(Parts... parts) {
  return parallel(std::vector<flow>{flow(std::move(parts))...});
}

}  // namespace regatta::stm
