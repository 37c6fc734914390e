#include <array>
#include <cstdint>
#include <span>

#include <regatta/native/tasks/variants.hpp>
#include <regatta/tasks/spawn.hpp>
#include <regatta/tasks/tcp.hpp>

namespace regatta::workloads::native_tasks {
namespace {

using byte_view = std::span<const std::byte>;

// Calls `attend(context, connection)` for each client until the venue closes.
template <class Attend>
void serve_callbacks(tasks::backend& runtime, venue& place, const Attend& attend) {
  runtime.run([&](tasks::context ctx) {
    tasks::start(ctx,
                 [&](tasks::activity_context self) { return detail::await_closing(self, place); });
    tasks::on_connection(ctx, place.listener(),
                         [&](tasks::context here, const tasks::connection& client) {
                           attend(here, client);
                           place.admitted();
                           return true;
                         });
  });
}

// Answers the requests in order, each by a task with the permission that it needs.
activity<> answer_requests(tasks::activity_context self, tasks::connection client,
                           tasks::shared<std::uint64_t>& count) {
  const auto reply = [&client](tasks::context ctx, std::uint64_t value) {
    std::array<std::byte, counter::reply_size> bytes{};
    counter::encode(value, bytes.data());
    client.write(ctx, bytes);
  };
  const auto add = [&reply](tasks::context ctx, std::uint64_t& value) { reply(ctx, ++value); };
  for (;;) {
    const byte_view requests = co_await client.receive(self);
    if (requests.empty()) co_return;
    for (const std::byte request : requests) {
      if (request == counter::read_request) {
        co_await self.task(tasks::read(count), reply);
      } else if (request == counter::add_request) {
        co_await self.task(tasks::write(count), add);
      } else {
        co_return;
      }
    }
  }
}

}  // namespace

description callback_echo::describe() {
  description variant = echo::describe();
  variant.name = "tasks/echo";
  variant.summary = "the echo server as callbacks";
  return variant;
}

void callback_echo::run(tasks::backend& runtime, stopwatch& watch) {
  run_with(watch, [&](venue& place) {
    serve_callbacks(runtime, place, [](tasks::context ctx, const tasks::connection& client) {
      client.on_data(ctx, [client](tasks::context here, byte_view bytes) {
        return !bytes.empty() && client.write(here, bytes);
      });
    });
  });
}

description callback_counter::describe() {
  description variant = counter::describe();
  variant.name = "tasks/counter";
  variant.summary = "the counter server, each request a task with read or write permission";
  return variant;
}

void callback_counter::run(tasks::backend& runtime, stopwatch& watch) {
  run_with(watch, [&](venue& place) {
    tasks::shared<std::uint64_t> count(0);
    serve_callbacks(runtime, place, [&](tasks::context ctx, const tasks::connection& client) {
      tasks::start_spread(ctx, [client, &count](tasks::activity_context self) {
        return answer_requests(self, client, count);
      });
    });
    return count.peek();
  });
}

}  // namespace regatta::workloads::native_tasks
