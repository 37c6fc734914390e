#include <regatta/stm/flow.hpp>

#include <cstddef>

#include <regatta/stm/var.hpp>

namespace regatta::stm {

// Every `start` only posts, and `then` runs in the transaction of a later event, so nothing here
// needs undoing after an abort, and no length of a series makes a deep stack.
struct detail::flow_node {
  using node = std::shared_ptr<const flow_node>;
  using handler_type = std::function<void(transaction&)>;
  using continuation = std::shared_ptr<const handler_type>;

  static continuation share(handler_type then) {
    return std::make_shared<const handler_type>(std::move(then));
  }

  static void start(transaction& tx, const node& self, const continuation& then) {
    if (self->parts.empty()) {
      tx.post([self, then](transaction& own) {
        if (self->handler) self->handler(own);
        if (then) (*then)(own);
      });
    } else if (self->in_series) {
      start_from(tx, self, 0, then);
    } else {
      start_all(tx, self, then);
    }
  }

  static void start_from(transaction& tx, const node& self, std::size_t index,
                         const continuation& then) {
    const node& part = self->parts[index].root_;
    if (index + 1 == self->parts.size()) return start(tx, part, then);
    start(tx, part, share([=](transaction& own) { start_from(own, self, index + 1, then); }));
  }

  static void start_all(transaction& tx, const node& self, const continuation& then) {
    continuation join;
    if (then) {
      join = share(
          [left = std::make_shared<var<std::size_t>>(self->parts.size()), then](transaction& own) {
            if (--own.modify(*left) == 0) (*then)(own);
          });
    }
    for (const flow& part : self->parts) start(tx, part.root_, join);
  }

  handler_type handler;
  std::vector<flow> parts;
  bool in_series = false;
};

flow::node flow::leaf(std::function<void(transaction&)> handler) {
  return std::make_shared<const detail::flow_node>(detail::flow_node{std::move(handler), {}});
}

void flow::operator()(transaction& tx) const { detail::flow_node::start(tx, root_, nullptr); }

flow series(std::vector<flow> parts) {
  return flow(std::make_shared<const detail::flow_node>(
      detail::flow_node{nullptr, std::move(parts), true}));
}

flow parallel(std::vector<flow> parts) {
  return flow(std::make_shared<const detail::flow_node>(
      detail::flow_node{nullptr, std::move(parts), false}));
}

}  // namespace regatta::stm
