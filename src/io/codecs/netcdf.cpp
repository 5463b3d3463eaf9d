#include "tropogrid/io/codecs/netcdf.hpp"

#include <netcdf.h>
#include <netcdf_mem.h>

#include <array>
#include <map>
#include <netcdf>
#include <numeric>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/chunk_reader.hpp"
#include "tropogrid/io/codecs/hdf5.hpp"
#include "tropogrid/io/codecs/time_units.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

constexpr std::array<nc_type, 7> type_ids{NC_BYTE, NC_INT, NC_INT64, NC_FLOAT, NC_DOUBLE, NC_CHAR, NC_STRING};

std::size_t product(const Shape& shape) {
  const double size = std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies());
  if (size > 1e9) throw BadFile("an array of {:.3g} values is too large to read at once", size);
  return static_cast<std::size_t>(size);
}

/// Owns the strings that NetCDF allocates.
struct Strings {
  explicit Strings(std::size_t count) : pointers(count) {}
  ~Strings() { nc_free_string(pointers.size(), pointers.data()); }
  Strings(const Strings&) = delete;
  Strings& operator=(const Strings&) = delete;
  [[nodiscard]] std::string at(std::size_t i) const { return pointers[i] != nullptr ? pointers[i] : ""; }
  std::vector<char*> pointers;
};

/// A second handle on a file that NetCDF has open.
Hdf5Handle hold_open(const std::string& path) {
  const Hdf5Lock lock;
  std::vector<hid_t> files(std::max<ssize_t>(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_FILE), 0));
  H5Fget_obj_ids(H5F_OBJ_ALL, H5F_OBJ_FILE, files.size(), files.data());
  for (const hid_t file : files) {
    std::string name(path.size() + 2, '\0');
    if (H5Fget_name(file, name.data(), name.size()) == std::ssize(path) && name.starts_with(path))
      return Hdf5Handle(H5Freopen(file));
  }
  return {};
}

}  // namespace

// The file is opened through the C API, since only that can read from memory; NetCDF-C++ then works on its id.
struct NetcdfFile::State {
  int id = -1;
  std::string written_name;  // empty for a file that is read
  Hdf5Handle last_handle;    // of a written file. NetCDF 4.9 crashes if its own closing fails, so ours comes last.
  std::string path;          // of a file that is read from disk
  std::shared_ptr<const void> memory;
  std::vector<std::string> names;
  std::map<std::string, netCDF::NcVar> variables;
  // Written on closing, since NetCDF goes through all variables whenever a write follows a definition.
  std::map<std::string, std::vector<double>> postponed;

  State() = default;
  ~State() {
    const Hdf5Lock lock;
    if (id >= 0) nc_close(id);
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  [[noreturn]] void fail(std::string_view cause) const {
    if (written_name.empty()) throw BadFile("the NetCDF file is damaged or truncated ({})", cause);
    throw Error("cannot write {}: {} (is the disk full?)", written_name, cause);
  }
  void check(int status) const {
    if (status != NC_NOERR) fail(nc_strerror(status));
  }
  template <class Work>
  auto locked(const Work& work) const {
    const Hdf5Lock lock;
    try {
      return work();
    } catch (const netCDF::exceptions::NcException& error) {
      fail(split(error.what(), '\n').front());
    }
  }

  template <class Open>
  static std::shared_ptr<NetcdfFile> opened(std::string written_name, const Open& open) {
    auto state = std::make_unique<State>();
    state->written_name = std::move(written_name);
    state->locked([&] {
      int handle = -1;
      state->check(open(&handle));
      state->id = handle;
      for (const auto& [name, variable] : netCDF::NcGroup(handle).getVars()) {
        state->variables[name] = variable;
        state->names.push_back(name);
      }
    });
    std::ranges::sort(state->names, {}, [&](const std::string& name) { return state->variables[name].getId(); });
    return std::shared_ptr<NetcdfFile>(new NetcdfFile(std::move(state)));
  }

  [[nodiscard]] const netCDF::NcVar& variable(const std::string& name) const {
    const auto found = variables.find(name);
    if (found == variables.end()) throw BadFile("it has no variable {}", quoted(name));
    return found->second;
  }
  /// The ids of the group and the variable.
  [[nodiscard]] std::pair<int, int> ids(const std::string& name) const {
    if (name.empty()) return {id, NC_GLOBAL};
    return {variable(name).getParentGroup().getId(), variable(name).getId()};
  }
};

NetcdfFile::NetcdfFile(std::unique_ptr<State> state) : state_(std::move(state)) {}
NetcdfFile::~NetcdfFile() = default;

std::shared_ptr<NetcdfFile> NetcdfFile::open(const std::string& path) {
  const std::string local = path.starts_with('/') ? path : "./" + path;  // so that NetCDF never takes it for a URL
  auto file = State::opened("", [&](int* id) { return nc_open(local.c_str(), NC_NOWRITE, id); });
  file->state_->path = local;
  return file;
}

std::shared_ptr<NetcdfFile> NetcdfFile::open_memory(std::string_view bytes, std::shared_ptr<const void> owner) {
  auto file = State::opened("", [&](int* id) {
    return nc_open_mem("memory", NC_NOWRITE, bytes.size(), const_cast<char*>(bytes.data()), id);
  });
  file->state_->memory = std::move(owner);
  return file;
}

std::shared_ptr<NetcdfFile> NetcdfFile::create(const std::string& path, std::string shown_name) {
  auto file = State::opened(std::move(shown_name),
                            [&](int* id) { return nc_create(path.c_str(), NC_NETCDF4 | NC_CLOBBER, id); });
  file->state_->last_handle = hold_open(path);
  return file;
}

std::shared_ptr<NetcdfFile> NetcdfFile::reopen(const std::string& path, std::string shown_name) {
  auto file = State::opened(std::move(shown_name), [&](int* id) { return nc_open(path.c_str(), NC_WRITE, id); });
  file->state_->last_handle = hold_open(path);
  return file;
}

void NetcdfFile::close() {
  for (const auto& [name, values] : std::exchange(state_->postponed, {})) write(name, values);
  state_->locked([&] {
    state_->check(nc_close(std::exchange(state_->id, -1)));
    if (*state_->last_handle >= 0 && state_->last_handle.close_file() < 0) state_->fail("closing it failed");
  });
}

const std::vector<std::string>& NetcdfFile::variables() const {
  return state_->names;
}
bool NetcdfFile::has(const std::string& variable) const {
  return state_->variables.contains(variable);
}

std::string NetcdfFile::first_of(std::initializer_list<const char*> names) const {
  const auto* found = std::ranges::find_if(names, [&](const char* name) { return has(name); });
  return found == names.end() ? "" : *found;
}

std::vector<std::string> NetcdfFile::dimensions(const std::string& variable) const {
  return state_->locked([&] {
    std::vector<std::string> names;
    for (const netCDF::NcDim& dimension : state_->variable(variable).getDims()) names.push_back(dimension.getName());
    return names;
  });
}

Shape NetcdfFile::shape(const std::string& variable) const {
  return state_->locked([&] {
    Shape sizes;
    for (const netCDF::NcDim& dimension : state_->variable(variable).getDims()) sizes.push_back(dimension.getSize());
    return sizes;
  });
}

std::size_t NetcdfFile::dimension_size(const std::string& dimension) const {
  return state_->locked([&] { return netCDF::NcGroup(state_->id).getDim(dimension).getSize(); });
}

Shape NetcdfFile::chunk_shape(const std::string& variable) const {
  return state_->locked([&] {
    auto mode = netCDF::NcVar::nc_CONTIGUOUS;
    Shape chunk;
    state_->variable(variable).getChunkingParameters(mode, chunk);
    return mode == netCDF::NcVar::nc_CHUNKED ? chunk : Shape();
  });
}

bool NetcdfFile::is_text(const std::string& variable) const {
  const nc_type type = state_->locked([&] { return state_->variable(variable).getType().getId(); });
  return type == NC_CHAR || type == NC_STRING;
}

std::string NetcdfFile::text_attribute(const std::string& variable, const std::string& name) const {
  return state_->locked([&]() -> std::string {
    const auto [group, id] = state_->ids(variable);
    nc_type type = NC_NAT;
    std::size_t length = 0;
    if (nc_inq_att(group, id, name.c_str(), &type, &length) != NC_NOERR || length == 0) return "";
    if (type == NC_STRING) {
      Strings strings(length);
      state_->check(nc_get_att_string(group, id, name.c_str(), strings.pointers.data()));
      return strings.at(0);
    }
    std::string text(length, '\0');
    if (type == NC_CHAR) state_->check(nc_get_att_text(group, id, name.c_str(), text.data()));
    return text.substr(0, text.find('\0'));
  });
}

std::vector<double> NetcdfFile::numbers_attribute(const std::string& variable, const std::string& name) const {
  return state_->locked([&]() -> std::vector<double> {
    const auto [group, id] = state_->ids(variable);
    nc_type type = NC_NAT;
    std::size_t length = 0;
    if (nc_inq_att(group, id, name.c_str(), &type, &length) != NC_NOERR || length == 0) return {};
    if (type == NC_CHAR || type == NC_STRING) return {try_number(text_attribute(variable, name)).value_or(missing)};
    std::vector<double> values(length);
    state_->check(nc_get_att_double(group, id, name.c_str(), values.data()));
    return values;
  });
}

double NetcdfFile::number_attribute(const std::string& variable, const std::string& name) const {
  const std::vector<double> values = numbers_attribute(variable, name);
  return values.empty() ? missing : values.front();
}

Packing NetcdfFile::packing(const std::string& variable) const {
  const Hdf5Lock lock;
  const auto [group, id] = state_->ids(variable);
  nc_type type = NC_NAT;
  state_->check(nc_inq_vartype(group, id, &type));
  Packing packing{known_or(number_attribute(variable, "scale_factor"), 1),
                  known_or(number_attribute(variable, "add_offset"), 0)};
  if (lower_case(text_attribute(variable, "_Unsigned")) == "true")
    packing.wrap = type == NC_BYTE ? 0x1p8 : (type == NC_SHORT ? 0x1p16 : 0x1p32);
  const double usual_fill =
      packing.wrap > 0 ? missing : (type == NC_SHORT ? NC_FILL_SHORT : (type == NC_INT ? NC_FILL_INT : missing));
  packing.absent = numbers_attribute(variable, "missing_value");
  packing.absent.push_back(known_or(number_attribute(variable, "_FillValue"), usual_fill));
  std::erase_if(packing.absent, [](double value) { return !(std::abs(value) < 9e36); });
  for (double& value : packing.absent) value = type == NC_FLOAT ? static_cast<float>(value) : value;

  // A limit of the variable's own type is a stored number. One of another type is a value, as NCEP writes them.
  const auto limit = [&, group = group, id = id](const char* name, std::size_t index) {
    const std::vector<double> limits = numbers_attribute(variable, name);
    nc_type own = NC_NAT;
    if (index >= limits.size() || nc_inq_atttype(group, id, name, &own) != NC_NOERR) return missing;
    if (own == type || (own != NC_FLOAT && own != NC_DOUBLE))
      return limits[index] + (limits[index] < 0 ? packing.wrap : 0);
    return packing.scale > 0 ? (limits[index] - packing.offset) / packing.scale : missing;
  };
  packing.lowest = std::fmax(packing.lowest, known_or(limit("valid_range", 0), limit("valid_min", 0)));
  packing.highest = std::fmin(packing.highest, known_or(limit("valid_range", 1), limit("valid_max", 0)));
  return packing;
}

template <class T>
std::vector<T> NetcdfFile::read_stored(const std::string& variable, const Slab& slab) const {
  std::vector<T> values(product(slab.count));
  const Hdf5Lock lock;
  const auto [group, id] = state_->ids(variable);
  int status = NC_NOERR;
  if constexpr (std::is_same_v<T, float>) {
    status = nc_get_vara_float(group, id, slab.start.data(), slab.count.data(), values.data());
  } else {
    status = nc_get_vara_double(group, id, slab.start.data(), slab.count.data(), values.data());
  }
  if (status != NC_ERANGE) state_->check(status);  // a fill value may be too large for a float
  return values;
}

template std::vector<float> NetcdfFile::read_stored(const std::string&, const Slab&) const;
template std::vector<double> NetcdfFile::read_stored(const std::string&, const Slab&) const;

std::unique_ptr<ChunkReader> NetcdfFile::chunk_reader(const std::string& variable) const {
  if (state_->path.empty() || chunk_shape(variable).empty()) return nullptr;
  const Hdf5Handle file = hold_open(state_->path);
  return *file >= 0 ? ChunkReader::open(file, variable) : nullptr;
}

namespace {

/// Fills in an empty slab, and the last dimension of a character array.
void complete(Slab& slab, const Shape& shape, const std::string& variable, std::size_t implied_dimensions = 0) {
  if (!slab.count.empty() && slab.count.size() + implied_dimensions != shape.size()) {
    throw BadFile("its variable {} has {} dimensions, which is not what this format has", quoted(variable),
                  shape.size());
  }
  for (std::size_t i = slab.count.size(); i < shape.size(); ++i) slab.count.push_back(shape[i]);
  slab.start.resize(shape.size());
}

}  // namespace

void NetcdfFile::cache_one_chunk(const std::string& variable) const {
  const Shape chunk = chunk_shape(variable);
  if (chunk.empty()) return;
  const Hdf5Lock lock;
  const auto [group, id] = state_->ids(variable);
  state_->check(nc_set_var_chunk_cache(group, id, 2 * sizeof(double) * product(chunk), 1, 1));
}

std::vector<double> NetcdfFile::read(const std::string& variable, Slab slab) const {
  complete(slab, shape(variable), variable);
  std::vector<double> values(product(slab.count));
  if (!values.empty())
    state_->locked([&] { state_->variable(variable).getVar(slab.start, slab.count, values.data()); });
  const double fill = number_attribute(variable, "_FillValue");
  const double absent = number_attribute(variable, "missing_value");
  const double scale = known_or(number_attribute(variable, "scale_factor"), 1);
  const double offset = known_or(number_attribute(variable, "add_offset"), 0);
  for (double& value : values) {
    value = value == fill || value == absent || std::abs(value) > 9e36 ? missing : value * scale + offset;
  }
  return values;
}

std::vector<std::string> NetcdfFile::read_text(const std::string& variable, Slab slab) const {
  return state_->locked([&] {
    const netCDF::NcVar& source = state_->variable(variable);
    const bool characters = source.getType().getId() == NC_CHAR;
    complete(slab, shape(variable), variable, characters ? 1 : 0);
    std::vector<std::string> texts;
    const std::size_t size = product(slab.count);
    if (size == 0) return texts;
    if (characters) {
      std::string all(size, '\0');
      source.getVar(slab.start, slab.count, all.data());
      const std::size_t width = slab.count.empty() ? 1 : slab.count.back();
      for (std::size_t start = 0; start < size; start += width) {
        const std::string_view row = std::string_view(all).substr(start, width);
        texts.emplace_back(trim(row.substr(0, row.find('\0'))));
      }
    } else {
      Strings strings(size);
      source.getVar(slab.start, slab.count, strings.pointers.data());
      for (std::size_t i = 0; i < size; ++i) texts.push_back(strings.at(i));
    }
    return texts;
  });
}

std::vector<Time> NetcdfFile::read_times(const std::string& variable, Slab slab) const {
  const std::vector<double> values = read(variable, std::move(slab));
  std::vector<Time> times(values.size());
  try {
    std::ranges::transform(values, times.begin(),
                           TimeUnits(text_attribute(variable, "units"), text_attribute(variable, "calendar")));
  } catch (const BadRecord& fault) {
    throw BadFile("its variable {}: {}", variable, fault.what());
  }
  return times;
}

void NetcdfFile::add_dimension(const std::string& name, std::size_t size) {
  state_->locked([&] { netCDF::NcGroup(state_->id).addDim(name, size); });
}

void NetcdfFile::add_axis(const std::string& name, Attributes attributes, std::span<const double> values) {
  add_dimension(name, values.size());
  define({name, NetcdfType::float64, {name}, std::move(attributes)});
  state_->postponed[name].assign(values.begin(), values.end());
}

void NetcdfFile::define_and_write(const std::string& name, const std::vector<std::string>& dimensions,
                                  Attributes attributes, std::span<const double> values) {
  // Lists are short, and would take longer to compress than all else that one rank has to write.
  Shape chunk(dimensions.size() > 1 ? dimensions.size() : 0, 1);
  for (std::size_t i = chunk.size() > 2 ? chunk.size() - 2 : 0; i < chunk.size(); ++i)
    chunk[i] = dimension_size(dimensions[i]);
  define({name, NetcdfType::float64, dimensions, std::move(attributes), true, chunk});
  state_->postponed[name].assign(values.begin(), values.end());
}

void NetcdfFile::define(const VariableDefinition& definition) {
  state_->locked([&] {
    netCDF::NcGroup group(state_->id);
    std::vector<netCDF::NcDim> dimensions;
    dimensions.reserve(definition.dimensions.size());
    for (const std::string& name : definition.dimensions) dimensions.push_back(group.getDim(name));
    const std::size_t slash = definition.name.find('/');
    if (slash != std::string::npos) {
      const std::string group_name = definition.name.substr(0, slash);
      group = group.getGroup(group_name).isNull() ? group.addGroup(group_name) : group.getGroup(group_name);
    }
    const netCDF::NcType type(type_ids.at(static_cast<std::size_t>(definition.type)));
    const netCDF::NcVar variable = group.addVar(definition.name.substr(slash + 1), type, dimensions);
    if (!definition.chunk.empty()) {
      Shape chunk = definition.chunk;
      variable.setChunking(netCDF::NcVar::nc_CHUNKED, chunk);
      if (definition.type != NetcdfType::string) variable.setCompression(true, true, 1);
      // Chunks are written in order, so a cache of the default size would only hold memory.
      state_->check(nc_set_var_chunk_cache(group.getId(), variable.getId(), 2 * sizeof(double) * product(chunk), 7, 1));
    }
    if (definition.type == NetcdfType::string) {
      // HDF5 stores a copy of the fill value for each string, and is slow to remove them. A null one takes no room.
      const char* none = nullptr;
      state_->check(nc_put_att_string(group.getId(), variable.getId(), "_FillValue", 1, &none));
      state_->check(nc_sync(state_->id));
      state_->check(nc_del_att(group.getId(), variable.getId(), "_FillValue"));
    }
    if (definition.may_be_missing)
      variable.putAtt("_FillValue", type, definition.fill_value != 0 ? definition.fill_value : missing);
    state_->variables[definition.name] = variable;
    state_->names.push_back(definition.name);
  });
  set_attributes(definition.name, definition.attributes);
}

void NetcdfFile::set_attributes(const std::string& variable, const Attributes& attributes) {
  const Hdf5Lock lock;
  const auto [group, id] = state_->ids(variable);
  for (const auto& [name, value] : attributes) {
    const auto put = [&, group = group, id = id, key = name.c_str()](nc_type type, std::size_t count,
                                                                     const void* data) {
      state_->check(nc_put_att(group, id, key, type, count, data));
    };
    if (const auto* text = std::get_if<std::string>(&value); text != nullptr && !text->empty())
      put(NC_CHAR, text->size(), text->data());
    if (const auto* number = std::get_if<double>(&value)) put(NC_DOUBLE, 1, number);
    if (const auto* integer = std::get_if<int>(&value)) put(NC_INT, 1, integer);
    if (const auto* numbers = std::get_if<std::vector<double>>(&value))
      put(NC_DOUBLE, numbers->size(), numbers->data());
    if (const auto* integers = std::get_if<std::vector<int>>(&value)) put(NC_INT, integers->size(), integers->data());
    if (const auto* bytes = std::get_if<std::vector<signed char>>(&value)) put(NC_BYTE, bytes->size(), bytes->data());
  }
}

void NetcdfFile::write(const std::string& variable, std::span<const double> values, Slab slab) {
  if (values.empty()) return;
  if (slab.count.empty()) complete(slab, shape(variable), variable);
  if (product(slab.count) != values.size())
    throw Error("{} values do not fit the variable {}", values.size(), variable);
  state_->locked([&] { state_->variable(variable).putVar(slab.start, slab.count, values.data()); });
}

void NetcdfFile::define_and_write_text(const std::string& name, const std::string& dimension, Attributes attributes,
                                       std::span<const std::string> values) {
  define({name, NetcdfType::string, {dimension}, std::move(attributes)});
  write_text(name, values);
}

void NetcdfFile::write_text(const std::string& variable, std::span<const std::string> values, Slab slab) {
  if (values.empty()) return;
  state_->locked([&] {
    const netCDF::NcVar& target = state_->variable(variable);
    const bool characters = target.getType().getId() == NC_CHAR;
    complete(slab, shape(variable), variable, characters ? 1 : 0);
    if (characters) {
      const std::size_t width = slab.count.back();
      std::string all(values.size() * width, '\0');
      for (std::size_t i = 0; i < values.size(); ++i) values[i].copy(&all[i * width], width);
      target.putVar(slab.start, slab.count, all.data());
    } else {
      std::vector<const char*> pointers(values.size());
      std::ranges::transform(values, pointers.begin(), &std::string::c_str);
      target.putVar(slab.start, slab.count, pointers.data());
    }
  });
}

}  // namespace tropogrid
