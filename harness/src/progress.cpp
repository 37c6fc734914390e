#include "progress.hpp"

#include <sys/ioctl.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>

#include <fmt/core.h>

#include "files.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

bool can_draw() {
  const char* const kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string clock_text(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

}  // namespace

progress::progress(std::vector<int> missing)
    : terminal_(can_draw()),
      missing_(std::move(missing)),
      latest_s_(missing_.size()),
      total_(std::accumulate(missing_.begin(), missing_.end(), std::size_t{0})) {}

progress::~progress() { erase_bar(); }

void progress::erase_bar() const {
  if (terminal_) std::fputs("\r\033[K", stderr);
}

// A cell that has not run yet is taken to be as slow as the mean of those that have.
std::optional<double> progress::seconds_left() const {
  double sum = 0;
  int known = 0;
  for (const auto& seconds : latest_s_) {
    sum += seconds.value_or(0);
    known += seconds ? 1 : 0;
  }
  if (known == 0) return std::nullopt;
  double left = 0;
  for (std::size_t i = 0; i < missing_.size(); ++i) {
    left += missing_[i] * latest_s_[i].value_or(sum / known);
  }
  return left;
}

void progress::starting(const std::string& title) {
  started_ = std::chrono::steady_clock::now();
  if (!terminal_) return;
  constexpr std::size_t bar = 20;
  const auto left = seconds_left();
  const std::string line =
      fmt::format("[{:.<{}}] {}/{}  {} left  {}", std::string(bar * done_ / total_, '#'), bar,
                  done_, total_, left ? clock_text(*left) : "-:--", title);
  std::fputs(("\r" + one_line(line.substr(0, terminal_width() - 1)) + "\033[K").c_str(), stderr);
}

void progress::finished(std::size_t cell, const std::string& title, const sample_outcome& got) {
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started_;
  latest_s_[cell] = spent.count();
  --missing_[cell];
  ++done_;
  if (terminal_ && !got.failed()) return;
  erase_bar();
  note(fmt::format("[{}/{}] {}: {}", done_, total_, title,
                   got.ok() ? duration_text(got.wall_s)
                            : fmt::format("{} ({})", got.status, one_line(got.message))));
}

std::string duration_text(double seconds) {
  const char* unit = "s";
  for (const char* smaller : {"ms", "us", "ns"}) {
    if (seconds >= 0.9995) break;
    seconds *= 1e3;
    unit = smaller;
  }
  return fmt::format("{:.{}f} {}", seconds, seconds < 9.995 ? 2 : seconds < 99.95 ? 1 : 0, unit);
}

}  // namespace regatta::harness::detail
