#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <regatta/core/ring_queue.hpp>
#include <regatta/workloads/handlers/variants.hpp>

namespace regatta::workloads::on_handlers {
namespace {

using handlers::client;
using handlers::object;
using handlers::reserved;

// Runs the clients `start(self, i)` for each i below `count`.
template <class Start>
void run_clients(handlers::backend& runtime, std::size_t count, const Start& start) {
  runtime.native().run([&](client self) -> activity<> {
    for (std::size_t i = 0; i < count; ++i) {
      self.spawn([&start, i](client member) { return start(member, i); });
    }
    co_return;
  });
}

// The body of a block that logs one call.
template <class F>
auto logging(F f) {
  return [f](auto& target) { target.call(f); };
}

template <class Message>
using mailbox = object<std::optional<Message>>;

template <class Message>
std::vector<mailbox<Message>> make_mailboxes(handlers::backend& runtime, std::size_t count) {
  std::vector<mailbox<Message>> boxes;
  boxes.reserve(count);
  while (boxes.size() < count) boxes.emplace_back(runtime.native());
  return boxes;
}

template <class Message>
auto send_to(client self, const mailbox<Message>& box, Message message) {
  return self.separate(box, logging([message](auto& held) noexcept { held = message; }));
}

template <class Message>
auto receive_from(client self, const mailbox<Message>& box) {
  return self.query(
      box, [](const auto& held) { return held.has_value(); },
      [](auto& held) { return *std::exchange(held, std::nullopt); });
}

using item_queue = counted_queue<ring_queue<std::uint32_t>>;

activity<> produce_items(client self, const object<item_queue>& queue, std::uint32_t item,
                         std::size_t count) {
  for (; count > 0; --count, ++item) {
    co_await self.separate(queue, logging([item](item_queue& q) noexcept { q.items.push(item); }));
  }
}

activity<> consume_items(client self, const object<item_queue>& queue,
                         std::span<receipt> receipts) {
  const auto has_item = [](const item_queue& q) { return !q.items.empty(); };
  for (receipt& next : receipts) {
    next = co_await self.query(queue, has_item, [](item_queue& q) { return q.take(); });
  }
}

activity<> visit_place(client self, const object<meeting_place>& place,
                       std::span<const mailbox<visitor>> post, creature& record) {
  using role = meeting_place::role;
  creature me = record;  // the records share cache lines
  for (;;) {
    const auto arrive = [guest = me.self](meeting_place& p) { return p.arrive(guest); };
    const meeting_place::arrival met = co_await self.query(place, arrive);
    if (met.as == role::too_late) break;
    if (met.as == role::second) {
      co_await send_to(self, post[met.partner.id], me.self);
      me.meet(met.partner);
    } else {
      me.meet(co_await receive_from(self, post[me.self.id]));
    }
  }
  record = me;
}

}  // namespace

template <>
void coordination_variant<mutex>::run(handlers::backend& runtime, stopwatch& watch) {
  const object<std::uint64_t> counter(runtime.native(), 0);
  const auto add = [&](client self, std::size_t /*index*/) -> activity<> {
    for (std::uint64_t i = 0; i < m_; ++i) {
      co_await self.separate(counter, logging([](std::uint64_t& value) noexcept { ++value; }));
    }
  };
  watch.time([&] { run_clients(runtime, n_, add); });
  count_ = runtime.native().inspect(counter);
}

template <>
void coordination_variant<prodcons>::run(handlers::backend& runtime, stopwatch& watch) {
  const object<item_queue> queue(runtime.native());
  const auto take_part = [&](client self, std::size_t index) {
    if (index % 2 == 0) return produce_items(self, queue, first_item(index / 2), m_);
    return consume_items(self, queue, receipts_of(index / 2));
  };
  spoil();
  watch.time([&] { run_clients(runtime, 2 * n_, take_part); });
  left_over_ = runtime.native().inspect(queue).items.size();
}

template <>
void coordination_variant<condition>::run(handlers::backend& runtime, stopwatch& watch) {
  const object<parity_counter> counter(runtime.native());
  const auto alternate = [&](client self, std::size_t index) -> activity<> {
    const std::uint64_t parity = index % 2;
    const auto my_turn = [parity](const parity_counter& c) { return c.has(parity); };
    const auto advance = logging([parity](parity_counter& c) noexcept { c.advance(parity); });
    for (std::uint64_t i = 0; i < m_; ++i) co_await self.separate(counter, my_turn, advance);
  };
  watch.time([&] { run_clients(runtime, 2 * n_, alternate); });
  last_ = runtime.native().inspect(counter);
}

template <>
void coordination_variant<threadring>::run(handlers::backend& runtime, stopwatch& watch) {
  const auto ring = make_mailboxes<std::int64_t>(runtime, hops_.size());
  // After 0 the token goes round once more, negative, and each client ends.
  const auto pass_on = [&](client self, std::size_t index) -> activity<> {
    const auto& next = ring[(index + 1) % ring.size()];
    std::int64_t token = passes_;
    if (index != 0) token = co_await receive_from(self, ring[index]);
    while (token > 0) {
      ++hops_[index];
      co_await send_to(self, next, token - 1);
      token = co_await receive_from(self, ring[index]);
    }
    if (token == 0) {
      ++hops_[index];
      winner_ = index + 1;
    }
    co_await send_to(self, next, token - 1);
  };
  spoil();
  watch.time([&] { run_clients(runtime, ring.size(), pass_on); });
}

template <>
void coordination_variant<chameneos>::run(handlers::backend& runtime, stopwatch& watch) {
  spoil();
  const auto post = make_mailboxes<visitor>(runtime, games_[1].size());
  const std::array places{object<meeting_place>(runtime.native(), {meetings_}),
                          object<meeting_place>(runtime.native(), {meetings_})};
  watch.time([&] {
    for (std::size_t game = 0; game < games_.size(); ++game) {
      run_clients(runtime, games_[game].size(), [&](client self, std::size_t i) {
        return visit_place(self, places[game], post, games_[game][i]);
      });
    }
  });
}

}  // namespace regatta::workloads::on_handlers
