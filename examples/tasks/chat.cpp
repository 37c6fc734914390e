// The broadcast server of Rafael (2013): what one client sends, all receive.
//
//   example_chat PORT   serves on loopback until it is interrupted; try `nc 127.0.0.1 PORT`
//   example_chat        talks to itself through three clients, and checks what they hear
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <regatta/tasks/tasks.hpp>

using namespace regatta::tasks;
using regatta::tcp_listener;
using regatta::tcp_stream;
using bytes = std::span<const std::byte>;
using members = std::vector<connection>;

namespace {

bytes bytes_of(std::string_view text) { return std::as_bytes(std::span(text)); }

void serve(context ctx, tcp_listener& listener, shared<members>& room) {
  on_connection(ctx, listener, write(room), [&room](context here, members& all, connection client) {
    all.push_back(client);
    client.write(here, bytes_of(std::to_string(all.size()) + " in the room\n"));
    // Messages only read the room, so several are broadcast at once.
    client.on_data(here, read(room), [&room, client](context c, const members& now, bytes message) {
      if (message.empty()) {
        spawn(c, write(room), [client](context, members& rest) { std::erase(rest, client); });
        return false;
      }
      for (const connection& member : now) member.write(c, message);
      return true;
    });
    return true;
  });
}

// The last client to join says hello. The run stops when all have heard it.
void visit(context ctx, std::uint16_t port, shared<int>& greeted) {
  const connection server(tcp_stream::connect("127.0.0.1", port));
  server.on_data(ctx, write(greeted),
                 [server, heard = std::string()](context here, int& count, bytes piece) mutable {
                   heard.append(reinterpret_cast<const char*>(piece.data()), piece.size());
                   if (heard == "3 in the room\n") server.write(here, bytes_of("hello\n"));
                   if (heard.ends_with("hello\n") && ++count == 3) stop(here);
                   return true;
                 });
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view given = argc > 1 ? argv[1] : "0";
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(given.begin(), given.end(), port);
  if (error != std::errc() || end != given.end()) {
    std::fprintf(stderr, "%s: expected a port from 0 to 65535\n", given.data());
    return 2;
  }

  tcp_listener listener(port);
  std::fprintf(stderr, "listening on 127.0.0.1:%u\n", listener.port());
  shared<members> room;
  shared<int> greeted(0);
  scheduler().run([&](context ctx) {
    serve(ctx, listener, room);
    for (int i = 0; argc == 1 && i < 3; ++i) visit(ctx, listener.port(), greeted);
  });
  return greeted.peek() == 3 ? 0 : 1;
}
