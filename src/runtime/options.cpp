#include "tropogrid/runtime/options.hpp"

#include <fmt/format.h>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

double within(double value, double lowest, double highest) {
  if (value < lowest || value > highest) throw BadRecord("{:g} is outside {:g} to {:g}", value, lowest, highest);
  return value;
}

Option valued(std::string name, std::string help, std::string value_name, std::string default_text,
              std::function<void(std::string_view)> set) {
  return {.name = std::move(name),
          .help = std::move(help),
          .value_name = std::move(value_name),
          .default_text = std::move(default_text),
          .set = std::move(set)};
}

/// A time, perhaps plus or minus a duration. That ends in its unit, which the offset of a time zone does not.
Time shifted_time(std::string_view text) {
  const std::size_t sign = text.find_last_of("+-");
  const std::string_view rest = sign == std::string_view::npos ? "" : trim(text.substr(sign + 1));
  const std::size_t unit = rest.find_first_not_of("0123456789. ");
  if (sign == 0 || unit == 0 || unit == std::string_view::npos ||
      !contains(" s min h d ", fmt::format(" {} ", rest.substr(unit))))
    return parse_time(text);
  return parse_time(trim(text.substr(0, sign))) + (text[sign] == '+' ? 1 : -1) * parse_duration(rest);
}

}  // namespace

Option& Options::flag(std::string name, bool& target, std::string help) {
  Option& option = add(valued(std::move(name), std::move(help), "", "", [&target](std::string_view text) {
    if (text != "true" && text != "false") throw BadRecord("{} is neither true nor false", quoted(text));
    target = text == "true";
  }));
  option.arity = Option::Arity::none;
  return option;
}

Option& Options::text(std::string name, std::string& target, std::string value_name, std::string help) {
  return add(valued(std::move(name), std::move(help), std::move(value_name), target,
                    [&target](std::string_view text) { target = text; }));
}

Option& Options::path(std::string name, std::string& target, std::string help) {
  Option& option = text(std::move(name), target, "PATH", std::move(help));
  option.is_input = true;
  return option;
}

Option& Options::output_path(std::string name, std::string& target, std::string help) {
  Option& option = text(std::move(name), target, "OUT", std::move(help));
  option.is_output = true;
  return option;
}

Option& Options::texts(std::string name, std::vector<std::string>& target, std::string value_name, std::string help,
                       bool split_at_commas) {
  Option& option = add(valued(std::move(name), std::move(help), std::move(value_name), "",
                              [&target](std::string_view text) { target.emplace_back(text); }));
  option.arity = Option::Arity::many;
  return split_at_commas ? make_list(option) : option;
}

Option& Options::times(std::string name, std::vector<Time>& target, std::string help) {
  return make_list(add(valued(std::move(name), std::move(help), "TIME", "",
                              [&target](std::string_view text) { target.push_back(parse_time(text)); })));
}

Option& Options::inputs(std::string name, std::vector<std::string>& target, std::string help) {
  Option& option = texts(std::move(name), target, "PATH", std::move(help), false);
  option.is_input = true;
  return option;
}

Option& Options::number(std::string name, double& target, double lowest, double highest, std::string help) {
  return add(
      valued(std::move(name), std::move(help), "NUMBER", known(target) ? fmt::format("{:g}", target) : "",
             [=, &target](std::string_view text) { target = within(to_number(text, "the value"), lowest, highest); }));
}

Option& Options::integer(std::string name, int& target, int lowest, int highest, std::string help) {
  return add(valued(std::move(name), std::move(help), "N", std::to_string(target), [=, &target](std::string_view text) {
    target = static_cast<int>(within(to_integer(text, "the value"), lowest, highest));
  }));
}

Option& Options::numbers(std::string name, std::vector<double>& target, std::string help, bool must_rise) {
  std::vector<std::string> defaults;
  defaults.reserve(target.size());
  for (const double value : target) defaults.push_back(fmt::format("{:g}", value));
  return add(valued(std::move(name), std::move(help), "A,B,...", join(defaults, ","),
                    [&target, must_rise](std::string_view text) {
                      target.clear();
                      for (const std::string_view part : split(text, ',')) target.push_back(to_number(part, "a value"));
                      if (!must_rise) std::ranges::sort(target);
                      if (std::ranges::adjacent_find(target, std::greater_equal()) != target.end())
                        throw BadRecord("the values must {}", must_rise ? "rise" : "differ");
                    }));
}

Option& Options::time(std::string name, Time& target, std::string help) {
  return add(valued(std::move(name), std::move(help), "TIME", target == no_time ? "" : format_time(target),
                    [&target](std::string_view text) { target = shifted_time(text); }));
}

Option& Options::duration(std::string name, Duration& target, Duration shortest, std::string help) {
  return add(valued(std::move(name), std::move(help), "DURATION", target < shortest ? "" : format_duration(target),
                    [shortest, &target](std::string_view text) {
                      target = parse_duration(text);
                      if (target < shortest) throw BadRecord("it must be {} or more", format_duration(shortest));
                    }));
}

Option& Options::region(std::string name, Region& target, std::string help) {
  return add(valued(std::move(name), std::move(help), "S,N,W,E", target.given() ? format_region(target) : "",
                    [&target](std::string_view text) { target = parse_region(text); }));
}

Option& Options::one_of(std::string name, const std::vector<std::string>& names, std::string help,
                        std::function<void(std::size_t)> choose) {
  return add(valued(std::move(name), help.append(": ").append(join(names, ", ")), "NAME", "",
                    [names, choose = std::move(choose)](std::string_view text) {
                      const auto found = std::ranges::find(names, lower_case(text));
                      if (found == names.end()) throw BadRecord("{} is not one of {}", quoted(text), join(names, ", "));
                      choose(static_cast<std::size_t>(found - names.begin()));
                    }));
}

Option& Options::make_list(Option& option) {
  option.arity = Option::Arity::many;
  option.set = [set_one = option.set](std::string_view text) {
    for (const std::string_view part : split(text, ',')) set_one(part);
  };
  return option;
}

}  // namespace tropogrid
