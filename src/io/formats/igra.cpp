#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"
#include "tropogrid/io/formats/integer_cells.hpp"

// The Integrated Global Radiosonde Archive, versions 1 and 2: soundings, and the derived product.
namespace tropogrid {
namespace {

enum class Layout { first, second, derived };

template <std::size_t First, std::size_t Last>
int integer(std::string_view line, std::string_view what) {
  return to_integer(columns(line, First, Last), what);
}

void require_length(std::string_view line, std::size_t length) {
  if (line.size() < length) throw BadRecord("the line has {} characters, and the format has {}", line.size(), length);
}

/// The level lines of one sounding.
template <Layout Kind>
class LevelLines {
 public:
  void clear() { count_ = 0; }

  void add(std::string_view line, std::size_t number) {
    require_length(line, Kind == Layout::first ? 36 : (Kind == Layout::second ? 51 : 151));
    if (Kind == Layout::second && line[0] == '3') return;  // wind alone
    if (Kind != Layout::derived && (line[0] < (Kind == Layout::first ? '1' : '0') || line[0] > '3'))
      throw BadRecord("{} is not a level type", quoted(line.substr(0, 2)));
    if (count_ == lines_.size()) [[unlikely]] {
      lines_.resize(count_ + 256);
      cells_.resize(lines_.size() * width);
      values_.resize(cells_.size());
    }
    IntegerCell* cells = &cells_[count_ * width];
    const auto take = [&](auto... cell) { ((*cells++ = cell), ...); };
    if constexpr (Kind == Layout::first) {
      take(integer_cell<3, 8>(line), integer_cell<10, 14>(line), integer_cell<16, 20>(line),
           integer_cell<22, 26>(line));
    } else if constexpr (Kind == Layout::second) {
      take(integer_cell<10, 15>(line), integer_cell<17, 21>(line), integer_cell<23, 27>(line),
           integer_cell<35, 39>(line), integer_cell<29, 33>(line));
    } else {
      take(integer_cell<1, 7>(line), integer_cell<9, 15>(line), integer_cell<25, 31>(line), integer_cell<73, 79>(line));
    }
    lines_[count_].number = number;
    lines_[count_].is_surface = Kind == Layout::derived ? count_ == 0 : line[1] == '1';
    ++count_;
  }

  /// False, with a report, if a cell is no number.
  bool convert(Document& document, std::vector<Level>& levels) {
    convert_integers(std::span(cells_).first(count_ * width), values_);
    levels.resize(count_);
    std::size_t i = 0;
    try {
      for (; i < count_; ++i) fill(levels[i], i);
    } catch (const BadRecord& fault) {
      document.damaged(fault.what(), lines_[i].number);
    }
    return i == count_;
  }

 private:
  static constexpr std::size_t width = Kind == Layout::second ? 5 : 4;
  struct Line {
    std::size_t number;
    bool is_surface;
  };

  void fill(Level& level, std::size_t line) const {
    // -9999 and -99999 are not reported; -8888 was removed by NOAA's checks.
    const auto value = [&](std::size_t column, const char* what) {
      const std::size_t at = line * width + column;
      if (values_[at] > -8888) [[likely]]
        return values_[at];
      const double number = known(values_[at]) ? values_[at] : irregular_integer(cells_[at], what);
      return number == -9999 || number == -8888 || number == -99999 ? missing : number;
    };
    level = {};
    level.pressure_hpa = value(0, "the pressure") / 100;
    level.geopotential_m = value(1, "the height");
    level.temperature_k = value(2, "the temperature") / 10 + (Kind == Layout::derived ? 0 : zero_celsius);
    level.surface = lines_[line].is_surface;
    if constexpr (Kind == Layout::derived) {
      level.vapour_hpa = value(3, "the vapour pressure") / 1000;
    } else {
      level.dewpoint_k = level.temperature_k - value(3, "the dew-point depression") / 10;
      if (Kind == Layout::second && !known(level.dewpoint_k)) level.rh_pct = value(4, "the relative humidity") / 10;
    }
  }

  std::vector<Line> lines_;
  std::vector<IntegerCell> cells_;
  std::vector<double> values_;
  std::size_t count_ = 0;
};

/// The year starts in column `At`, and `Gap` blanks part the fields.
template <std::size_t At, std::size_t Gap>
Time header_time(std::string_view line) {
  constexpr std::size_t month = At + 4 + Gap, step = 2 + Gap;
  const Time midnight = make_time(integer<At, At + 3>(line, "the year"), integer<month, month + 1>(line, "the month"),
                                  integer<month + step, month + step + 1>(line, "the day"));
  const int nominal = integer<month + 2 * step, month + 2 * step + 1>(line, "the hour");
  if (nominal >= 0 && nominal < 24) return midnight + nominal * hour;
  const int release = integer<month + 3 * step, month + 3 * step + 3>(line, "the release time");
  if (nominal != 99 || release < 0 || release / 100 > 23)
    throw BadRecord("the sounding has neither an hour nor a release time");
  return nominal_time(midnight + release / 100 * hour + (release % 100 < 60 ? release % 100 : 0) * minute);
}

/// Returns the number of level lines.
template <Layout Kind>
int read_header(std::string_view line, Sounding& sounding) {
  constexpr bool is_first = Kind == Layout::first;
  require_length(line, is_first ? 24 : (Kind == Layout::derived ? 43 : 71));
  sounding.station = columns(line, 2, is_first ? 6 : 12);
  sounding.time = is_first ? header_time<7, 0>(line) : header_time<14, 1>(line);
  if constexpr (Kind == Layout::second) {
    const double latitude = integer<56, 62>(line, "the latitude") / 1e4;
    const bool unknown = latitude < -98;
    sounding.position =
        unknown ? Position() : checked_position(latitude, integer<64, 71>(line, "the longitude") / 1e4, missing);
  }
  const int count =
      is_first ? integer<21, 24>(line, "the number of levels") : integer<32, 36>(line, "the number of levels");
  if (count < 0 || count > most_levels) throw BadRecord("a sounding cannot have {} levels", count);
  return count;
}

template <Layout Kind>
void read(Document& document, const Receiver& receiver) {
  LevelLines<Kind> levels;
  Sounding sounding{.marks_surface = true};
  std::size_t header_line = 0;  // 0 while a damaged sounding is being skipped
  int expected = 0;
  int found = 0;
  const auto close = [&] {
    if (header_line == 0 || !levels.convert(document, sounding.levels)) return;
    if (found == expected) return receiver.sounding(document, sounding);
    document.damaged(
        fmt::format("the sounding of {} announces {} levels and has {}", format_time(sounding.time), expected, found),
        header_line);
  };
  for (std::string_view line; document.next_line(line);) {
    if (line.starts_with('#')) {
      close();
      found = 0;
      levels.clear();
      header_line = document.guard([&] { expected = read_header<Kind>(line, sounding); }) ? document.line_number() : 0;
    } else if (header_line != 0 && (line.size() > 50 || !trim(line).empty()) && ++found <= expected) {
      if (!document.guard([&] { levels.add(line, document.line_number()); })) header_line = 0;
    }
  }
  close();
}

template <bool Derived>
bool recognises(Document& document) {
  const std::string_view line = trim(document.first_line());
  return line.size() >= 36 && line[0] == '#' && line[12] == ' ' && all_digits(line.substr(13, 4)) && line[17] == ' ' &&
         line[20] == ' ' && line[23] == ' ' && (line.size() > 100) == Derived;
}

bool is_first_version(Document& document) {
  const std::string_view line = trim(document.first_line());
  return line.size() == 24 && line[0] == '#' && all_digits(line.substr(1, 15));
}

constexpr Cutting between_soundings{[](std::string_view) { return std::size_t{0}; },
                                    [](std::string_view line) { return line.starts_with('#'); },
                                    [](std::string_view) { return false; }};

}  // namespace

extern const Format igra_format{"IGRA", holds_soundings, recognises<false>, read<Layout::second>, &between_soundings};
extern const Format igra_1_format{"IGRA v1", holds_soundings, is_first_version, read<Layout::first>,
                                  &between_soundings};
extern const Format igra_derived_format{"IGRA derived", holds_soundings, recognises<true>, read<Layout::derived>,
                                        &between_soundings};

}  // namespace tropogrid
