#include "tropogrid/io/bytes/pieces.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include "tropogrid/io/bytes/container.hpp"
#include "tropogrid/io/format.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

constexpr std::uint64_t smallest_piece = std::uint64_t{128} << 10;
constexpr std::uint64_t largest_piece = std::uint64_t{8} << 20;
constexpr std::uint64_t pieces_per_worker = 4;
constexpr std::size_t nowhere = std::string_view::npos;

/// So many bytes, and the rest of their last line.
Bytes read_lines(const std::string& path, std::uint64_t start, std::size_t size) {
  const FileHandle file(path, O_RDONLY);
  Bytes bytes;
  for (std::size_t more = size + 1024; bytes.find('\n', size) == nowhere && bytes.size() < size + largest_piece;
       more = 65536) {
    const std::size_t known_size = bytes.size();
    bytes.resize(known_size + more);
    bytes.resize(known_size + file.read_at(start + known_size, std::span(bytes).subspan(known_size)));
    if (bytes.size() < known_size + more) break;
  }
  return bytes;
}

class PieceSource : public ByteSource {
 public:
  PieceSource(const std::string& path, const Piece& piece) : file_(path, O_RDONLY), piece_(piece) {}

  std::size_t read(std::span<char> buffer) override {
    if (at_ == piece_.header_size) at_ = std::max(at_, piece_.start);
    const std::uint64_t limit = at_ < piece_.header_size ? piece_.header_size : piece_.end;
    const std::size_t count = file_.read_at(at_, buffer.first(std::min<std::uint64_t>(buffer.size(), limit - at_)));
    at_ += count;
    return count;
  }

 private:
  FileHandle file_;
  Piece piece_;
  std::uint64_t at_ = 0;
};

/// How a file may be cut. It is read whole if it has neither a format nor rows.
struct Probe {
  std::size_t format = nowhere;  // among `formats()`, or their number for a receiver's own
  std::size_t header_size = 0;
  std::size_t header_lines = 0;
  std::vector<IndexRange> rows{};  // of a NetCDF table

  template <class Visit>
  void members(Visit& visit) {
    visit(format, header_size, header_lines, rows);
  }
};

const Cutting* cutting_of(std::size_t format, const Receiver& receiver) {
  return format < formats().size() ? formats()[format]->cutting : receiver.own_cutting;
}

Probe probe(const InputFile& file, const ReadOptions& options, const Receiver& receiver, std::uint64_t piece_size) {
  try {
    const auto source = open_file(file.path);
    ByteStream stream(*source);
    if (open_container(stream) || decode_utf16(stream)) return {};
    Document document(stream, file.path, true, 0, options);
    const std::size_t format =
        std::ranges::find(formats(), find_format(document, receiver.wanted())) - formats().begin();
    const Cutting* cutting = cutting_of(format, receiver);
    if (cutting == nullptr || (cutting == receiver.own_cutting && document.table() == nullptr)) return {};
    if (document.netcdf()) return {.rows = document.table()->parts(file.size / piece_size)};
    if (document.table() != nullptr && !document.table()->may_be_cut()) return {};
    const Bytes head = read_lines(file.path, 0, piece_size);
    const std::size_t header_size = cutting->header_size(head);
    if (header_size > piece_size) return {};
    return {format, header_size,
            static_cast<std::size_t>(std::ranges::count(std::string_view(head).substr(0, header_size), '\n'))};
  } catch (const Error&) {
    return {};  // reading it will say why
  }
}

/// What one stretch of a file holds.
struct Survey {
  std::uint64_t cut = nowhere;  // the first place in it where a piece may start
  std::size_t lines_before_cut = 0;
  std::size_t lines = 0;
  bool changes_meaning = false;
};

/// Looks at the lines that start from `start` up to `piece_size` later.
Survey survey(const std::string& path, const Cutting& cutting, std::uint64_t start, std::uint64_t piece_size,
              bool is_first) {
  const std::uint64_t origin = is_first ? start : start - 1;
  const Bytes bytes = read_lines(path, origin, piece_size + 1);
  const std::string_view text = bytes;
  const std::size_t limit = std::min<std::size_t>(text.size(), piece_size + start - origin);
  Survey found;
  for (std::size_t at = is_first ? 0 : std::min(text.find('\n'), limit) + 1; at < limit; ++found.lines) {
    const std::size_t end = std::min(text.find('\n', at), text.size());
    const std::string_view line = text.substr(at, end - at);
    if (found.cut == nowhere && !found.changes_meaning && cutting.starts_record(line))
      found = {origin + at, found.lines, found.lines};
    found.changes_meaning = found.changes_meaning || cutting.changes_meaning(line);
    at = end + 1;
  }
  return found;
}

/// Replaces the last of the pieces, which is a whole table, by runs of its rows.
void cut_table(std::span<const IndexRange> rows, std::vector<Piece>& pieces) {
  const Piece whole = pieces.back();
  pieces.pop_back();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const IndexRange share = IndexRange{0, whole.end}.share(i, rows.size());
    pieces.push_back({whole.file, i, share.first, share.end, 0, {.rows = rows[i]}});
  }
}

/// Replaces the last of the pieces, which is a whole file, by runs of its lines.
void cut_text(const Probe& found, std::span<const Survey> surveys, std::vector<Piece>& pieces) {
  Piece next = pieces.back();
  next.header_size = found.header_size;
  next.omission.header_lines = found.header_lines;
  std::size_t lines = 0;
  for (std::size_t i = 1; i < surveys.size() && !surveys[i - 1].changes_meaning; ++i) {
    lines += surveys[i - 1].lines;
    if (surveys[i].cut == nowhere) continue;
    pieces.back().omission.ends_early = true;
    pieces.back().end = next.start = surveys[i].cut;
    next.omission.lines_skipped = lines + surveys[i].lines_before_cut;
    ++next.number;
    pieces.push_back(next);
  }
}

}  // namespace

std::vector<Piece> cut_into_pieces(const Communicator& ranks, const ReadOptions& options,
                                   std::span<const InputFile> files, const Receiver& receiver) {
  const auto workers = static_cast<std::uint64_t>(ranks.sum(thread_count()));
  std::uint64_t total = 0;
  for (const InputFile& file : files) total += file.size;
  const std::uint64_t fair_size = total / (pieces_per_worker * workers);
  const std::uint64_t piece_size = std::clamp(fair_size, smallest_piece, largest_piece);
  std::vector<std::size_t> large;
  for (std::size_t i = 0; i < files.size() && workers > 1; ++i) {
    if (files[i].size > std::max(3 * piece_size, fair_size)) large.push_back(i);
  }
  const auto probes = compute_everywhere(
      ranks, large.size(), [&](std::size_t i) { return probe(files[large[i]], options, receiver, piece_size); });

  // Line numbers, and whether a line changes the meaning of later ones, are only known from all lines before a cut.
  std::vector<std::pair<std::size_t, std::size_t>> stretches;  // the large file, and the number within it
  for (std::size_t i = 0; i < large.size(); ++i) {
    const std::size_t count = (files[large[i]].size - probes[i].header_size) / piece_size;
    for (std::size_t number = 0; number < count && probes[i].format != nowhere; ++number)
      stretches.emplace_back(i, number);
  }
  const auto surveys = compute_everywhere(ranks, stretches.size(), [&](std::size_t stretch) {
    const auto [i, number] = stretches[stretch];
    return survey(files[large[i]].path, *cutting_of(probes[i].format, receiver),
                  probes[i].header_size + number * piece_size, piece_size, number == 0);
  });

  std::vector<Piece> pieces;
  for (std::size_t file = 0, i = 0; file < files.size(); ++file) {
    pieces.push_back({.file = file, .end = files[file].size});
    if (i == large.size() || large[i] != file) continue;
    const auto own = std::ranges::equal_range(stretches, i, {}, &std::pair<std::size_t, std::size_t>::first);
    cut_text(probes[i], std::span(surveys).subspan(own.begin() - stretches.begin(), own.size()), pieces);
    if (probes[i].rows.size() > 1) cut_table(probes[i].rows, pieces);
    ++i;
  }
  return pieces;
}

void walk_piece(const InputFile& file, const Piece& piece, const ReadOptions& options, const DocumentVisitor& visit,
                const FaultHandler& on_fault) {
  if (piece.size() == file.size) return walk_file(file.path, piece.first_source(), options, visit, on_fault);
  try {
    PieceSource source(file.path, piece.omission.rows.end == SIZE_MAX ? piece : Piece{.end = file.size});
    ByteStream stream(source);
    Document document(stream, file.path, true, piece.first_source(), options, piece.omission);
    visit_document(document, visit);
  } catch (const BadFile& fault) {
    on_fault(fmt::format("{}: {}", file.path, fault.what()),
             {piece.file * sources_per_file, (piece.file + 1) * sources_per_file - 1});
  }
}

}  // namespace tropogrid
