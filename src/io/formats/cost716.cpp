#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"

// E-GVAP's COST-716, version 2.2a.
namespace tropogrid {
namespace {

bool recognises(Document& document) {
  return contains(document.head().substr(0, 400), "COST-716");
}

class Reader {
 public:
  Reader(Document& document, const Receiver& receiver) : document_(document), receiver_(receiver) {}

  void read() {
    for (std::string_view line; document_.next_line(line);) {
      if (line.starts_with("COST-716")) {
        close();
        in_block_ = document_.guard([&] { read_header(); });
      } else if (in_block_ && !line.starts_with("---") && trim(line).size() > 4) {  // shorter lines count the slants
        document_.guard([&] { line[0] == ' ' ? read_sample(line) : read_slant(line); });
      }
    }
    close();
  }

 private:
  std::string_view header_line() {
    std::string_view line;
    if (!document_.next_line(line)) throw BadRecord("the file is truncated in a header");
    return line;
  }

  void read_header() {
    station_ = columns(header_line(), 1, 4);
    if (station_.empty()) throw BadRecord("the station id is missing");
    header_line();
    const std::string_view place = header_line();
    const auto coordinate = [&](std::size_t i, std::string_view what) {
      return to_number(columns(place, 12 * i + 1, 12 * i + 12), what);
    };
    const bool has_geoid_height = coordinate(3, "the height above the geoid") > -999;
    position_ = (has_geoid_height ? checked_position : position_from_ellipsoidal)(
        coordinate(0, "the latitude"), coordinate(1, "the longitude"),
        coordinate(has_geoid_height ? 3 : 2, "the height"));
    latest_ = parse_time(columns(header_line(), 1, 20));
    centre_ = columns(header_line(), 1, 4);
    header_line();
    header_line();
    expected_ = to_integer(trim(header_line()), "the number of samples");
    found_ = 0;
    sample_ = {};
  }

  static double value(std::string_view line, std::size_t first, std::string_view what) {
    const double number = to_number(columns(line, first, first + 6), what);
    return number == -9.9 || number == -9.99 || number == 999.99 ? missing : number;
  }

  void read_sample(std::string_view line) {
    ++found_;
    sample_ = {};
    if (line.size() < 81) throw BadRecord("the line is cut short");
    const auto clock = [&](std::size_t i) { return to_integer(columns(line, 3 * i + 1, 3 * i + 3), "the time"); };
    const Date date = date_of(latest_);
    Time time = make_time(date.year, date.month, date.day, clock(0), clock(1), clock(2));
    if (time < latest_ - 12 * hour) time += day;  // samples carry no date
    latest_ = time;

    const auto field = [&](std::size_t i, std::string_view what) { return value(line, 19 + 7 * i, what); };
    Delay delay{time,
                position_,
                field(0, "the delay"),
                field(1, "its error"),
                field(7, "the north gradient"),
                field(8, "the east gradient")};
    if (line.size() >= 95) {
      delay.gn_sigma_mm = static_cast<float>(field(9, "the north gradient's error"));
      delay.ge_sigma_mm = static_cast<float>(field(10, "the east gradient's error"));
    }
    delay.zhd_mm = delay.ztd_mm - field(2, "the wet delay");
    delay.pw_mm = field(3, "the water vapour");
    const Met met{time, position_,
                  reported_air(field(4, "the pressure"), field(5, "the temperature"), field(6, "the humidity"))};
    receiver_.offer_met(document_, station_, met);

    const unsigned long flags = std::strtoul(std::string(columns(line, 10, 18)).c_str(), nullptr, 16);
    const bool poor = (flags >> 31) == 0 && (flags & 0x40) != 0;
    if (poor || !known(delay.ztd_mm)) {
      ++document_.tally().left_out[poor ? "delays that their producer marks as poor" : "epochs without a delay"];
      return;
    }
    sample_ = delay;
    if (receiver_.delay) receiver_.delay(document_, {station_, centre_}, delay);
  }

  void read_slant(std::string_view line) {
    if (!receiver_.slant || sample_.time == no_time) return;
    if (line.size() < 32) throw BadRecord("the line is cut short");
    const Slant slant{.time = sample_.time,
                      .position = position_,
                      .satellite = parse_satellite(columns(line, 1, 4)),
                      .azimuth_deg = value(line, 19, "the azimuth"),
                      .elevation_deg = value(line, 26, "the elevation"),
                      .swd_mm = value(line, 5, "the slant delay"),
                      .swd_sigma_mm = value(line, 12, "its error"),
                      .part = SlantPart::total};
    if (known(slant.swd_mm + slant.azimuth_deg + slant.elevation_deg)) receiver_.slant(document_, station_, slant);
  }

  void close() {
    // A count of -999 means that the producer did not know it.
    if (in_block_ && expected_ >= 0 && found_ != expected_)
      document_.damaged(fmt::format("{} announces {} samples and has {}", station_, expected_, found_));
    in_block_ = false;
  }

  Document& document_;
  const Receiver& receiver_;
  bool in_block_ = false;
  std::string station_;
  std::string centre_;
  Position position_;
  Time latest_ = no_time;
  Delay sample_;
  int expected_ = 0;
  int found_ = 0;
};

void read(Document& document, const Receiver& receiver) {
  Reader(document, receiver).read();
}

}  // namespace

extern const Format cost716_format{"COST-716", holds_delays | holds_met | holds_slants, recognises, read};

}  // namespace tropogrid
