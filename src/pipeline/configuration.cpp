#include "tropogrid/pipeline/configuration.hpp"

#include <filesystem>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/pipeline/settings_file.hpp"

namespace tropogrid {
namespace {

/// A stage's place in the pipeline: what it writes, and which earlier stage feeds which of its options, by default.
struct Link {
  std::string_view stage;
  std::string_view output;
  std::vector<std::pair<std::string_view, std::string_view>> fed{};
  std::string_view reads_like{};  // a stage whose settings serve where this one names no inputs
};

const std::vector<Link>& links() {
  static const std::vector<Link> all{
      {"simulate", "campaign"},
      {"sonde", "soundings.nc"},
      {"fit", "model.nc", {{"inputs", "sonde"}}},
      {"eval", "eval.csv", {{"model", "fit"}}},
      {"map", "maps.nc", {{"model", "fit"}}},
      {"pwv", "pw.nc", {{"model", "fit"}}},
      {"adjust", "adjusted.nc", {{"inputs", "pwv"}}},
      {"grid", "water.nc", {{"inputs", "adjust"}, {"inputs", "pwv"}}},
      // Not pwv's output: a row flagged for its Tm still has a good delay.
      {"slant", "slants.nc", {}, "pwv"},
      {"tomo", "field.nc", {{"inputs", "slant"}, {"inputs", "adjust"}, {"inputs", "pwv"}, {"prior", "sonde"}}},
      {"radiometer_simulate", "brightness.nc"},
      {"radiometer_train", "coefficients.nc"},
      {"radiometer_retrieve", "radiometer.nc", {{"coefficients", "radiometer_train"}}},
      {"modis", "modis.nc"},
      {"compare", "comparison.nc"},
      {"harmonics", "harmonics.nc", {{"inputs", "adjust"}, {"inputs", "pwv"}}},
      {"events", "events.nc", {{"inputs", "adjust"}, {"inputs", "pwv"}}},
      {"export", "", {{"inputs", "adjust"}, {"inputs", "pwv"}}},
      {"report", "report.html"}};
  return all;
}

const Setting* find_setting(const Section& section, std::string_view key) {
  const auto found =
      std::ranges::find(section.settings, key, [](const Setting& setting) { return key_of(setting.key); });
  return found == section.settings.end() ? nullptr : &*found;
}

class Builder {
 public:
  Builder(std::string path, const Overrides& overrides, std::span<const Command> commands)
      : path_(std::move(path)), commands_(commands), failed_(overrides.failed), sections_(read_settings_file(path_)) {
    const auto folder = [&](const std::string& given, const char* key, const char* usual) {
      const Setting* setting = find_setting(sections_.front(), key);
      if (!given.empty() || setting == nullptr) return given.empty() ? std::string(usual) : given;
      if (setting->values.size() != 1) fault(setting->line, fmt::format("{} must be one folder", key));
      return setting->values.empty()
                 ? ""
                 : expanded(setting->values.front(), setting->line, fmt::format(", or give --{}", key));
    };
    result_.output_folder = folder(overrides.output, "output", "results");
    data_folder_ = folder(overrides.data, "data", "");
    if (const Setting* setting = find_setting(sections_.front(), "keep_going")) {
      const std::string value = join(setting->values, ",");
      if (value != "true" && value != "false") fault(setting->line, "keep_going must be true or false");
      result_.keeps_going = value == "true";
    }
  }

  Configuration build() {
    std::vector<std::string> names;
    for (const Link& link : links()) {
      names.emplace_back(link.stage);
      for (const Section& section : sections_) {
        if (section.name == link.stage) add_stage(section, link);
      }
    }
    for (const Section& section : std::span(sections_).subspan(1)) {
      if (std::ranges::count(names, section.name) == 0)
        fault(section.line, fmt::format("there is no stage [{}]; did you mean [{}]?", section.name,
                                        nearest_spelling(section.name, names)));
    }
    check_keys(sections_.front(), shared_keys_, "at the top of the file, for these stages,");
    if (sections_.size() == 1) fault(1, "it names no stage, such as [sonde]");
    if (!faults_.empty()) throw UsageError("{}", joined(faults_));
    if (!absent_.empty()) throw Error("{}", joined(absent_));
    return std::move(result_);
  }

 private:
  using Faults = std::set<std::pair<std::size_t, std::string>>;

  void fault(std::size_t line, std::string message) { faults_.emplace(line, std::move(message)); }

  [[nodiscard]] std::string joined(const Faults& faults) const {
    std::vector<std::string> lines;
    for (const auto& [line, message] : faults) lines.push_back(fmt::format("{}:{}: {}", path_, line, message));
    return join(lines, "\n  ");
  }

  /// With ${VARIABLE}, {config} and {output} filled in.
  std::string expanded(std::string text, std::size_t line, std::string_view hint = "") {
    for (std::size_t start = text.find("${"); start != std::string::npos && text.find('}', start) != std::string::npos;
         start = text.find("${", start)) {
      const std::string name = text.substr(start + 2, text.find('}', start) - start - 2);
      const char* value = std::getenv(name.c_str());
      if (value == nullptr) fault(line, fmt::format("the environment variable {} is not set: set it{}", name, hint));
      text.replace(start, name.size() + 3, value != nullptr ? value : "");
      start += value != nullptr ? std::strlen(value) : 0;
    }
    const std::string config_folder = std::filesystem::path(path_).parent_path();
    if (text.starts_with("{config}")) text.replace(0, 8, config_folder.empty() ? "." : config_folder);
    if (text.starts_with("{output}")) text.replace(0, 8, result_.output_folder);
    return text;
  }

  std::string resolved(const std::string& given, const std::string& base, std::size_t line) {
    if (given.starts_with('@')) return "@" + resolved(given.substr(1), base, line);
    const std::string path = expanded(given, line);
    return (given.starts_with('{') && !given.starts_with("{cycle}") ? std::filesystem::path(path)
                                                                    : std::filesystem::path(base) / path)
        .lexically_normal();
  }

  void check_keys(const Section& section, const std::vector<std::string>& keys, std::string_view where) {
    for (const Setting& setting : section.settings) {
      if (std::ranges::count(keys, key_of(setting.key)) > 0) continue;
      fault(setting.line, fmt::format("{} there is no key {}; did you mean {}?", where, tropogrid::quoted(setting.key),
                                      nearest_spelling(setting.key, keys)));
    }
  }

  [[nodiscard]] std::vector<std::string> fed_values(const Link& link, const Option& option) const {
    if (option.name == "output" && !link.output.empty()) return {"{output}/" + std::string(link.output)};
    // Of several stages that can feed an option, the first in the link that the file has does so.
    const auto feeder = std::ranges::find_if(link.fed, [&](const auto& fed) {
      return fed.first == option.name && std::ranges::count(result_.stages, fed.second, &Stage::name) > 0;
    });
    std::vector<std::string> values;
    for (const Stage& earlier : result_.stages) {
      const bool feeds = feeder != link.fed.end() && feeder->second == earlier.name;
      const bool is_shown = link.stage == "report" && option.name == "inputs" && earlier.name != "simulate" &&
                            earlier.name != "export" && !failed_.contains(earlier.invocation->common.output);
      if (feeds || is_shown) values.push_back(earlier.invocation->common.output);
      if (is_shown) values.insert(values.end(), earlier.more_outputs.begin(), earlier.more_outputs.end());
    }
    if (option.arity == Option::Arity::one && values.size() > 1) values.resize(1);
    return values;
  }

  [[nodiscard]] bool is_made_earlier(const std::string& path) const {
    return std::ranges::any_of(result_.stages, [&](const Stage& earlier) {
      return path == earlier.invocation->common.output || path.starts_with(earlier.invocation->common.output + "/") ||
             std::ranges::count(earlier.more_outputs, path) > 0;
    });
  }

  std::string prepared(Stage& stage, const Option& option, const std::string& value, std::size_t line, bool is_fed) {
    if (option.is_output) {
      std::string path = resolved(value, result_.output_folder, line);
      if (is_made_earlier(path))
        fault(line, fmt::format("an earlier stage writes {} too: give this one an output of its own", path));
      if (option.name != "output") stage.more_outputs.push_back(path);
      return path;
    }
    // A model may be a built-in name.
    const bool is_model_path = option.name == "model" && (is_fed || value.find_first_of("./{@") != std::string::npos);
    if (!option.is_input && !is_model_path) return expanded(value, line);
    std::string path = is_fed ? value : resolved(value, data_folder_, line);
    std::error_code ignored;
    const std::string file = path.substr(path.starts_with('@') ? 1 : 0);
    if (!is_made_earlier(file) && !std::filesystem::exists(file, ignored))
      absent_.emplace(line, file + ": no such file or folder" +
                                (is_made_earlier(resolved(value, result_.output_folder, line))
                                     ? "; for an earlier stage's result, write {output}/" + value
                                     : ""));
    stage.inputs.push_back(path);
    return path;
  }

  void set_option(Stage& stage, const Option& option, const Section& section, const Link& link) {
    const std::string key = key_of(option.name);
    const bool may_be_shared = !option.positional && !option.is_output;
    if (may_be_shared) shared_keys_.push_back(key);
    const Setting* setting = find_setting(section, key);
    const auto like = std::ranges::find(sections_, link.reads_like, &Section::name);
    const bool borrows =
        !link.reads_like.empty() && like != sections_.end() && find_setting(section, "inputs") == nullptr;
    if (setting == nullptr && borrows && !option.is_output) setting = find_setting(*like, key);
    if (setting == nullptr && may_be_shared) setting = find_setting(sections_.front(), key);
    std::vector<std::string> values = setting != nullptr ? setting->values : fed_values(link, option);
    const std::size_t line = setting != nullptr ? setting->line : section.line;
    if (values.empty() && option.required) fault(line, fmt::format("[{}] needs {}", section.name, key));
    if (values.size() > 1 && option.arity != Option::Arity::many) values = {join(values, ",")};
    for (const std::string& given : values) {
      const std::string value = prepared(stage, option, given, line, setting == nullptr);
      try {
        option.assign(value);
      } catch (const BadRecord& bad) {
        fault(line, fmt::format("{}: {}", key, bad.what()));
      }
      if (option.arity != Option::Arity::none)
        stage.arguments.push_back(option.positional ? value : fmt::format("--{}={}", option.name, value));
      if (option.arity == Option::Arity::none && value == "true") stage.arguments.push_back("--" + option.name);
    }
  }

  void add_stage(const Section& section, const Link& link) {
    Stage stage{section.name, std::ranges::find(commands_, link.stage, &Command::section)->prepare()};
    const std::size_t faults_before = faults_.size();
    std::vector<std::string> keys;
    for (const Option& option : stage.invocation->options.all()) {
      keys.push_back(key_of(option.name));
      set_option(stage, option, section, link);
    }
    check_keys(section, keys, fmt::format("in [{}]", section.name));
    try {
      if (faults_.size() == faults_before) stage.invocation->check();
    } catch (const UsageError& bad) {
      fault(section.line, fmt::format("[{}]: {}", section.name, bad.what()));
    }
    result_.stages.push_back(std::move(stage));
  }

  std::string path_;
  std::span<const Command> commands_;
  std::set<std::string> failed_;
  std::vector<Section> sections_;
  std::string data_folder_;
  std::vector<std::string> shared_keys_{"data", "output", "keep_going"};
  Faults faults_;
  Faults absent_;
  Configuration result_;
};

}  // namespace

Configuration read_configuration(const std::string& path, const Overrides& overrides,
                                 std::span<const Command> commands) {
  return Builder(path, overrides, commands).build();
}

}  // namespace tropogrid
