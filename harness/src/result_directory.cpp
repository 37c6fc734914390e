#include "result_directory.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "csv.hpp"
#include "errors.hpp"
#include "text.hpp"

namespace regatta::harness::detail {
namespace {

using record = std::vector<std::string>;

record sample_columns() {
  return {"workload", "runtime", "options", "params", "cores", "cpus",         "repeat", "host",
          "started",  "status",  "message", "wall_s", "cpu_s", "peak_rss_kib", "answer"};
}

record metric_columns() {
  return {"workload", "params", "runtime", "cores", "repeat", "metric", "value", "unit"};
}

struct stored_line {
  std::string where;
  std::string text;
  std::map<std::string, std::string> fields;

  const std::string& operator[](const std::string& column) const { return fields.at(column); }

  double number(const std::string& column) const {
    if (const auto value = finite_number(fields.at(column))) return *value;
    throw refusal(where, fmt::format("{} is \"{}\", not a number", column, fields.at(column)));
  }
  int repeat() const { return static_cast<int>(number("repeat")); }
  cell_key cell() const {
    return {fields.at("workload"), fields.at("params"), fields.at("runtime"),
            static_cast<int>(number("cores"))};
  }
};

// The records after the header. A torn last line is cut off `bytes`.
std::vector<stored_line> stored_lines(std::string& bytes, const record& columns,
                                      const fs::path& file) {
  bytes.resize(bytes.rfind('\n') + 1);
  std::vector<stored_line> lines;
  std::size_t start = bytes.starts_with("\xef\xbb\xbf") ? 3 : 0;
  for (int number = 1; start < bytes.size(); ++number) {
    const std::size_t end = bytes.find('\n', start) + 1;
    stored_line line{
        fmt::format("{}:{}", file.string(), number), bytes.substr(start, end - start), {}};
    const record fields = csv_fields(trim(line.text)).value_or(record{""});
    if (number == 1) {
      if (fields != columns) {
        throw refusal(line.where, "cannot resume, because the header is not " + join(columns, ","));
      }
    } else if (fields.size() == columns.size()) {
      for (std::size_t i = 0; i < fields.size(); ++i) line.fields[columns[i]] = fields[i];
      lines.push_back(std::move(line));
    } else if (end == bytes.size()) {
      bytes.resize(start);
    } else if (!fields.empty()) {
      throw refusal(line.where, "cannot resume, because this row is damaged; mend or delete it");
    }
    start = end;
  }
  return lines;
}

std::string sample_line(const sample_row& row) {
  const sample_outcome& got = row.outcome;
  const auto seconds = [&](double value) { return got.ok() ? fmt::format("{:.9f}", value) : ""; };
  return csv_line({row.cell.workload, row.cell.runtime, row.options, row.cell.params,
                   std::to_string(row.cell.cores), row.cpus, std::to_string(row.repeat), row.host,
                   row.started, got.status, one_line(got.message), seconds(got.wall_s),
                   seconds(got.cpu_s), got.peak_rss_kib ? std::to_string(*got.peak_rss_kib) : "",
                   one_line(got.answer)});
}

// A wrong run's metrics are no more to be trusted than its time.
std::string metric_lines(const sample_row& row) {
  std::string lines;
  for (const metric& each : row.outcome.metrics) {
    if (!row.outcome.ok() || !std::isfinite(each.value)) continue;
    lines += csv_line({row.cell.workload, row.cell.params, row.cell.runtime,
                       std::to_string(row.cell.cores), std::to_string(row.repeat),
                       one_line(each.name), fmt::format("{}", each.value), one_line(each.unit)});
  }
  return lines;
}

}  // namespace

void result_directory::table::append(const std::string& lines) {
  try {
    write_all(fd.get(), lines, file.string());
  } catch (const std::system_error&) {
    truncate(size);
    throw;
  }
  size += std::ssize(lines);
}

void result_directory::table::truncate(off_t length) {
  if (ftruncate(fd.get(), length) != 0) throw_errno("cannot shorten " + file.string());
  size = length;
}

result_directory::result_directory(fs::path folder) : folder_(std::move(folder)) {
  samples_.file = folder_ / "samples.csv";
  metrics_.file = folder_ / "metrics.csv";
  std::error_code error;
  for (fs::path missing = samples_.file; !missing.empty() && !fs::exists(missing, error) && !error;
       missing = missing.parent_path()) {
    created_.push_back(missing);
  }
  fs::create_directories(folder_, error);
  if (error) throw refusal("cannot create " + folder_.string(), error.message());
  samples_.fd = open_file(samples_.file, O_RDWR | O_CREAT | O_APPEND);

  // Unlike flock's, this lock is not inherited by children. Closing any descriptor of the file
  // would free it, so the file is opened only here.
  struct flock whole {};
  whole.l_type = F_WRLCK;
  const bool locked = fcntl(samples_.fd.get(), F_SETLK, &whole) == 0;
  if (!locked && errno != EAGAIN && errno != EACCES) {
    throw_errno("cannot lock " + samples_.file.string());
  }
  struct stat status {};
  if (!locked || fstat(samples_.fd.get(), &status) != 0 || status.st_nlink == 0) {
    throw refusal(folder_.string(), "another run is writing here; wait, or choose another --out");
  }
  samples_.size = status.st_size;
}

result_directory::~result_directory() {
  if (samples_.size > 0) return;
  std::error_code not_empty;
  for (const fs::path& made : created_) fs::remove(made, not_empty);
}

bool result_directory::holds_results() const {
  return samples_.size > 0 || fs::exists(manifest()) || fs::exists(metrics_.file);
}

void result_directory::write_headers() {
  metrics_.fd = open_file(metrics_.file, O_WRONLY | O_CREAT | O_APPEND);
  metrics_.size = lseek(metrics_.fd.get(), 0, SEEK_END);
  if (samples_.size == 0) samples_.append(csv_line(sample_columns()));
  if (metrics_.size == 0) metrics_.append(csv_line(metric_columns()));
}

void result_directory::begin(const std::string& manifest_text, const std::string& topology_xml) {
  replace_file(folder_ / "topology.xml", topology_xml);
  replace_file(manifest(), manifest_text);
  write_headers();
}

void result_directory::resume() {
  std::string samples = read_all(samples_.fd.get(), samples_.file.string());
  for (const stored_line& line : stored_lines(samples, sample_columns(), samples_.file)) {
    sample_outcome got{line["status"], line["message"], line["answer"]};
    if (got.ok()) {
      got.wall_s = line.number("wall_s");
      got.cpu_s = line.number("cpu_s");
    }
    taken_[line.cell()][line.repeat()] = std::move(got);
  }
  std::string metrics = fs::exists(metrics_.file) ? read_file(metrics_.file) : "";
  std::string kept = csv_line(metric_columns());
  const std::string stored = metrics;
  for (const stored_line& line : stored_lines(metrics, metric_columns(), metrics_.file)) {
    auto& repeats = taken_[line.cell()];
    const auto sample = repeats.find(line.repeat());
    if (sample == repeats.end()) continue;
    sample->second.metrics.push_back({line["metric"], line.number("value"), line["unit"]});
    kept += line.text;
  }
  if (std::ssize(samples) != samples_.size) samples_.truncate(std::ssize(samples));
  if (kept != stored) replace_file(metrics_.file, kept);
  write_headers();
}

void result_directory::append(const sample_row& row) {
  const off_t metrics_before = metrics_.size;
  metrics_.append(metric_lines(row));
  try {
    samples_.append(sample_line(row));
  } catch (const std::system_error&) {
    metrics_.truncate(metrics_before);
    throw;
  }
  taken_[row.cell][row.repeat] = row.outcome;
}

void result_directory::sync() const {
  for (const table* each : {&metrics_, &samples_}) {
    if (fdatasync(each->fd.get()) != 0) throw_errno("cannot write " + each->file.string());
  }
}

const std::map<int, sample_outcome>& result_directory::samples(const cell_key& cell) const {
  static const std::map<int, sample_outcome> none;
  const auto found = taken_.find(cell);
  return found == taken_.end() ? none : found->second;
}

}  // namespace regatta::harness::detail
