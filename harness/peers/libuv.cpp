// An echo server on libuv: one shared read buffer and `uv_try_write`, so that a request allocates
// nothing unless its client falls behind.
#include <unistd.h>
#include <uv.h>

#include <array>
#include <csignal>
#include <stdexcept>
#include <string>

#include "echo_peer.hpp"

namespace regatta::peers {
namespace {

void require(int status) {
  if (status < 0) throw std::runtime_error(std::string("libuv: ") + uv_strerror(status));
}

class libuv_loop final : public echo_loop {
 public:
  libuv_loop(std::vector<tcp_stream>& streams, int bell) : clients_(streams.size()) {
    require(uv_loop_init(&loop_));
    loop_.data = this;
    require(uv_poll_init(&loop_, &bell_, bell));
    require(
        uv_poll_start(&bell_, UV_READABLE, [](uv_poll_t* self, int, int) { uv_stop(self->loop); }));
    for (std::size_t i = 0; i < streams.size(); ++i) {
      client& one = clients_[i];
      require(uv_tcp_init(&loop_, &one.socket));
      one.socket.data = &one;
      // libuv closes its descriptor itself.
      require(uv_tcp_open(&one.socket, dup(streams[i].descriptor())));
      streams[i].close();
      require(uv_read_start(reinterpret_cast<uv_stream_t*>(&one.socket), lend_buffer, on_read));
    }
  }
  libuv_loop(const libuv_loop&) = delete;

  ~libuv_loop() override {
    uv_walk(
        &loop_, [](uv_handle_t* handle, void*) { drop(handle); }, nullptr);
    uv_run(&loop_, UV_RUN_DEFAULT);
    uv_loop_close(&loop_);
  }

  void run() override { uv_run(&loop_, UV_RUN_DEFAULT); }

 private:
  struct client {
    uv_tcp_t socket{};
    uv_write_t write{};
    std::vector<char> unsent;
  };

  static void drop(void* handle) {
    auto* const open = static_cast<uv_handle_t*>(handle);
    if (uv_is_closing(open) == 0) uv_close(open, nullptr);
  }

  static void lend_buffer(uv_handle_t* handle, std::size_t /*suggested*/, uv_buf_t* lent) {
    auto& buffer = static_cast<libuv_loop*>(handle->loop->data)->buffer_;
    *lent = uv_buf_init(buffer.data(), buffer.size());
  }

  static void on_read(uv_stream_t* stream, ssize_t size, const uv_buf_t* buffer) {
    if (size < 0) return drop(stream);
    if (size == 0) return;
    uv_buf_t reply = uv_buf_init(buffer->base, size);
    int sent = uv_try_write(stream, &reply, 1);
    if (sent == size) return;
    if (sent == UV_EAGAIN) sent = 0;
    if (sent < 0) return drop(stream);

    client& one = *static_cast<client*>(stream->data);
    one.unsent.assign(buffer->base + sent, buffer->base + size);
    reply = uv_buf_init(one.unsent.data(), one.unsent.size());
    uv_read_stop(stream);
    if (uv_write(&one.write, stream, &reply, 1, on_written) < 0) drop(stream);
  }

  static void on_written(uv_write_t* write, int status) {
    if (status < 0 || uv_read_start(write->handle, lend_buffer, on_read) < 0) drop(write->handle);
  }

  uv_loop_t loop_{};
  uv_poll_t bell_{};
  std::vector<client> clients_;
  std::array<char, 65536> buffer_{};
};

}  // namespace
}  // namespace regatta::peers

int main(int argc, char** argv) {
  std::signal(SIGPIPE, SIG_IGN);
  return regatta::peers::echo_peer_main<regatta::peers::libuv_loop>(argc, argv);
}
