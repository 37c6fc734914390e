#include <regatta/tasks/tcp.hpp>

#include <sys/socket.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <mutex>
#include <system_error>
#include <vector>

namespace regatta::tasks {
namespace detail {

// A connection's buffers. One sender activity exists while `sending` is set; it alone writes to the
// socket, so bytes keep their order however a write is split. `mutex` guards the fields below it.
class channel {
 public:
  channel(tcp_stream connected, std::size_t most) : stream(std::move(connected)), limit(most) {}

  tcp_stream stream;
  const std::size_t limit;
  std::array<std::byte, 4096> inbox;  // the receiver's
  std::vector<std::byte> in_flight;   // the sender's
  shared<std::uint64_t> flushes;      // the sender adds 1 whenever `unsent` has fallen

  std::mutex mutex;
  std::vector<std::byte> outbox;
  std::size_t unsent = 0;
  bool sending = false;
  bool closed = false;
};

namespace {

constexpr std::size_t pause_reading_above = std::size_t{64} << 10;

// Moves the outbox in flight. If it is empty, the sender must end.
bool take_outbox(channel& link) {
  const std::lock_guard lock(link.mutex);
  link.in_flight.clear();
  link.in_flight.swap(link.outbox);
  link.sending = !link.in_flight.empty();
  if (!link.sending && link.closed) link.stream.shutdown_write();
  return link.sending;
}

// Fails the pending read and write too. The mutex is held.
void cut_off(channel& link) {
  link.closed = true;
  link.unsent -= link.outbox.size();
  link.outbox = {};
  ::shutdown(link.stream.descriptor(), SHUT_RDWR);
}

// The duty to empty the outbox. If a stopped run drops it, nobody knows how much has been sent, so
// the connection is cut off.
struct sender {
  explicit sender(std::shared_ptr<channel> served) noexcept : link(std::move(served)) {}
  sender(sender&&) noexcept = default;
  ~sender() {
    if (!link || done) return;
    const std::lock_guard lock(link->mutex);
    cut_off(*link);
    link->unsent = 0;
    link->sending = false;
  }

  std::shared_ptr<channel> link;
  bool done = false;
};

activity<> send_all(activity_context self, sender& duty) {
  channel& link = *duty.link;
  while (take_outbox(link)) {
    bool broken = false;
    try {
      co_await self.write(link.stream, link.in_flight);
    } catch (const std::system_error&) {
      broken = true;
    }
    {
      const std::lock_guard lock(link.mutex);
      link.unsent -= link.in_flight.size();
      if (broken) cut_off(link);
    }
    co_await self.when(regatta::write(link.flushes), [](std::uint64_t& count) { ++count; });
  }
  duty.done = true;
}

bool congested(channel& link) {
  const std::lock_guard lock(link.mutex);
  return link.unsent > pause_reading_above;
}

}  // namespace

activity<tcp_stream> accept_patiently(activity_context self, tcp_listener& listener) {
  for (bool reported = false;; reported = true) {
    try {
      tcp_stream accepted = co_await self.accept(listener);
      co_return accepted;
    } catch (const std::system_error& error) {
      const int cause = error.code().value();
      if (cause != EMFILE && cause != ENFILE && cause != ENOBUFS && cause != ENOMEM) throw;
      if (!reported) {
        std::fprintf(stderr, "%s; new clients wait until others leave\n", error.what());
      }
    }
    co_await self.sleep_for(std::chrono::milliseconds(50));
  }
}

}  // namespace detail

connection::connection(tcp_stream stream, std::size_t limit)
    : channel_(std::make_shared<detail::channel>(std::move(stream), limit)) {}

bool connection::write(context ctx, std::span<const std::byte> bytes) const {
  detail::channel& link = *channel_;
  {
    const std::lock_guard lock(link.mutex);
    if (!link.closed && link.unsent > link.limit) detail::cut_off(link);
    if (link.closed) return false;
    link.outbox.insert(link.outbox.end(), bytes.begin(), bytes.end());
    link.unsent += bytes.size();
    if (std::exchange(link.sending, true)) return true;
  }
  start(ctx, [duty = detail::sender(channel_)](activity_context self) mutable {
    return detail::send_all(self, duty);
  });
  return true;
}

void connection::close() const {
  const std::lock_guard lock(channel_->mutex);
  channel_->closed = true;
  if (!channel_->sending) channel_->stream.shutdown_write();
}

activity<std::span<const std::byte>> connection::receive(activity_context self) const {
  detail::channel& link = *channel_;
  for (std::uint64_t seen = 0; detail::congested(link);) {
    seen = co_await self.when(
        regatta::read(link.flushes), [seen](std::uint64_t count) { return count != seen; },
        [](std::uint64_t count) { return count; });
  }
  std::size_t size = 0;
  try {
    size = co_await self.read(link.stream, link.inbox);
  } catch (const std::system_error&) {  // a broken stream ends like any other
  }
  co_return std::span(link.inbox).first(size);
}

}  // namespace regatta::tasks
