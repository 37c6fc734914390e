#include "client_group.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <utility>

namespace regatta::workloads::detail {
namespace {

[[noreturn]] void blame_server(std::size_t connection, const std::string& what) {
  throw wrong_reply("connection " + std::to_string(connection) + ": " + what);
}

void check_transfer(std::size_t connection, const io_operation& operation) {
  if (operation.error == ECONNRESET || operation.error == EPIPE ||
      (operation.error == 0 && operation.transferred == 0)) {
    blame_server(connection, "the server closed it before the last reply");
  }
  operation.check();
}

std::vector<std::byte> buffer_for(std::size_t message_size) {
  return std::vector<std::byte>(std::clamp<std::size_t>(2 * message_size, 256, 65536));
}

}  // namespace

template <void (client_group::*Handler)(client_group::client&)>
void client_group::dispatch(io_operation& operation) noexcept {
  client& one = *static_cast<client*>(operation.waiter);
  try {
    (one.group->*Handler)(one);
  } catch (...) {
    if (!one.group->failure_) one.group->failure_ = std::current_exception();
  }
}

client_group::client_group(script& lines, const load_plan& plan, std::size_t index,
                           std::uint16_t port, const std::atomic<bool>& abandoned)
    : lines_(lines),
      plan_(plan),
      abandoned_(abandoned),
      clients_((plan.connections - index + plan.groups - 1) / plan.groups),
      unfinished_(clients_.size()) {
  for (client& one : clients_) {
    one.group = this;
    one.number = std::exchange(index, index + plan.groups);
    one.stream = tcp_stream::connect("127.0.0.1", port);
    // Closing with a reset leaves no port in TIME_WAIT to slow or starve later samples.
    const linger abrupt{1, 0};
    setsockopt(one.stream.descriptor(), SOL_SOCKET, SO_LINGER, &abrupt, sizeof abrupt);
    one.in = buffer_for(lines.reply_size);
    one.out = buffer_for(lines.request_size);
    one.reading = {.what = io_operation::kind::read,
                   .socket = &one.stream,
                   .data = one.in.data(),
                   .size = one.in.size(),
                   .complete = &dispatch<&client_group::on_read>,
                   .waiter = &one};
    one.writing = {.what = io_operation::kind::write,
                   .socket = &one.stream,
                   .data = one.out.data(),
                   .complete = &dispatch<&client_group::on_written>,
                   .waiter = &one};
  }
}

void client_group::run(clock::time_point origin) {
  origin_ = origin;
  for (client& one : clients_) {
    if (plan_.rate == 0) {
      one.due = 1;
      one.last_due = clock::now();
      send_more(one);
    }
    events_.start(one.reading);
  }
  clock::duration idle{};
  while (unfinished_ != 0 && !failure_ && !abandoned_.load()) {
    const auto next = plan_.rate == 0 ? clock::time_point::max() : release_due(clock::now());
    if (events_.poll() != 0) continue;
    const auto before = clock::now();
    events_.wait(next);
    idle += clock::now() - before;
  }
  busy_share_ = 1 - std::chrono::duration<double>(idle) / (clock::now() - origin);
  events_.reset();
  if (failure_) std::rethrow_exception(failure_);
}

void client_group::check_for_surplus() const {
  for (const client& one : clients_) {
    std::byte extra{};
    if (recv(one.stream.descriptor(), &extra, 1, MSG_DONTWAIT) > 0) {
      blame_server(one.number, "bytes came after the last reply");
    }
  }
}

clock::time_point client_group::scheduled(const client& one, std::uint64_t request) const noexcept {
  const auto position = static_cast<double>(request * plan_.connections + one.number);
  const std::chrono::duration<double> delay(position / plan_.rate);
  return origin_ + std::chrono::duration_cast<clock::duration>(delay);
}

// Returns when the next request is due.
clock::time_point client_group::release_due(clock::time_point now) {
  for (;; next_due_ = (next_due_ + 1) % clients_.size()) {
    client& one = clients_[next_due_];
    if (one.due == plan_.requests) return clock::time_point::max();
    if (const auto at = scheduled(one, one.due); at > now) return at;
    ++one.due;
    send_more(one);
  }
}

void client_group::send_more(client& one) {
  const std::uint64_t unsent = one.due * lines_.request_size - one.sent;
  if (one.write_pending || unsent == 0) return;
  one.writing.size = std::min<std::uint64_t>(unsent, one.out.size());
  lines_.compose(one.number, one.sent, {one.out.data(), one.writing.size});
  one.sent += one.writing.size;
  one.write_pending = true;
  events_.start(one.writing);
}

void client_group::on_written(client& one) {
  check_transfer(one.number, one.writing);
  one.write_pending = false;
  send_more(one);
}

void client_group::on_read(client& one) {
  const auto now = clock::now();
  check_transfer(one.number, one.reading);
  const std::size_t size = one.reading.transferred;
  if (one.received + size > one.due * lines_.reply_size) {
    blame_server(one.number, "bytes came that no request asked for");
  }
  lines_.check(one.number, one.received, {one.in.data(), size});
  one.received += size;
  for (; (one.answered + 1) * lines_.reply_size <= one.received; ++one.answered) {
    latencies_.record(now - (plan_.rate == 0 ? one.last_due : scheduled(one, one.answered)));
  }
  if (one.answered == plan_.requests) {
    --unfinished_;
    return;
  }
  if (plan_.rate == 0 && one.answered == one.due) {
    ++one.due;
    one.last_due = now;
    send_more(one);
  }
  events_.start(one.reading);
}

}  // namespace regatta::workloads::detail
