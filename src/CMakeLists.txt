set(here ${CMAKE_CURRENT_SOURCE_DIR})

tropogrid_layer(core ${here}/core USES tropogrid::kernels fmt::fmt PRIVATE date::date PkgConfig::GEOGRAPHICLIB PkgConfig::UTF8PROC OpenMP::OpenMP_CXX)
target_include_directories(tropogrid_core SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
set_source_files_properties(core/version.cpp PROPERTIES COMPILE_DEFINITIONS TROPOGRID_VERSION="${PROJECT_VERSION}")

tropogrid_layer(parallel ${here}/parallel USES tropogrid::core
                PRIVATE MPI::MPI_CXX OpenMP::OpenMP_CXX Threads::Threads PkgConfig::PETSC)

tropogrid_layer(io ${here}/io USES tropogrid::parallel PRIVATE PkgConfig::NETCDF HDF5::HDF5 PkgConfig::ISAL PkgConfig::EXPAT LibArchive::LibArchive OpenMP::OpenMP_CXX)
target_include_directories(tropogrid_io SYSTEM PRIVATE ${UDUNITS_INCLUDE_DIR})
target_link_libraries(tropogrid_io PRIVATE ${UDUNITS_LIBRARY})
# An optional library changes the flags of one file, so that builds with and without it share the other objects.
function(enable_codec source definition include_folder)
  set_source_files_properties(${source} PROPERTIES COMPILE_DEFINITIONS ${definition})
  if(NOT include_folder IN_LIST CMAKE_CXX_IMPLICIT_INCLUDE_DIRECTORIES)  # naming those again would reorder them
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "-isystem;${include_folder}")
  endif()
endfunction()

if(TROPOGRID_HAS_ECCODES)
  enable_codec(io/codecs/wmo_message.cpp TROPOGRID_HAS_ECCODES ${ECCODES_INCLUDE_DIR})
  target_link_libraries(tropogrid_io PRIVATE ${ECCODES_LIBRARY})
endif()

if(TROPOGRID_HAS_GEOTIFF)
  enable_codec(io/codecs/geotiff.cpp TROPOGRID_HAS_GEOTIFF ${GEOTIFF_INCLUDE_DIR})
  target_link_libraries(tropogrid_io PRIVATE ${GEOTIFF_LIBRARY} TIFF::TIFF)
endif()

if(TROPOGRID_HAS_HDF4)
  enable_codec(io/codecs/hdf4.cpp TROPOGRID_HAS_HDF4 ${HDF4_INCLUDE_DIR})
  target_link_libraries(tropogrid_io PRIVATE ${HDF4_SD_LIBRARY} ${HDF4_LIBRARY})
endif()

tropogrid_layer(runtime ${here}/runtime USES tropogrid::io PRIVATE HDF5::HDF5 PkgConfig::ISAL)

# The science sees neither io nor runtime.
tropogrid_layer(soundings ${here}/soundings USES tropogrid::core)
tropogrid_layer(climatology ${here}/climatology USES tropogrid::parallel)
tropogrid_layer(retrieval ${here}/retrieval USES tropogrid::climatology PRIVATE OpenMP::OpenMP_CXX)
tropogrid_layer(tomography ${here}/tomography USES tropogrid::parallel PRIVATE OpenMP::OpenMP_CXX)
tropogrid_layer(series ${here}/series USES tropogrid::retrieval)
tropogrid_layer(network ${here}/network USES tropogrid::series)
tropogrid_layer(assimilation ${here}/assimilation USES tropogrid::retrieval)
tropogrid_layer(sensors ${here}/sensors USES tropogrid::soundings)
tropogrid_layer(simulation ${here}/simulation USES tropogrid::core)
add_library(tropogrid_science INTERFACE)
add_library(tropogrid::science ALIAS tropogrid_science)
target_link_libraries(tropogrid_science INTERFACE tropogrid::tomography tropogrid::network tropogrid::assimilation
                      tropogrid::sensors tropogrid::simulation)

tropogrid_layer(commands ${here}/commands USES tropogrid::runtime tropogrid::science)
tropogrid_layer(pipeline ${here}/pipeline USES tropogrid::commands PRIVATE tomlplusplus::tomlplusplus)
tropogrid_layer(cli ${here}/cli USES tropogrid::pipeline PRIVATE CLI11::CLI11)

add_executable(tropogrid main.cpp)
target_link_libraries(tropogrid PRIVATE tropogrid::cli)

# What find_package(tropogrid) offers. It needs no other package, since the layers are linked into it.
add_library(tropogrid_library SHARED library/tropogrid.cpp library/fit.cpp library/conversion.cpp library/tomography.cpp
            $<TARGET_OBJECTS:tropogrid_kernels>)
target_link_libraries(tropogrid_library PRIVATE tropogrid::commands)
target_compile_features(tropogrid_library PUBLIC cxx_std_20)
tropogrid_warnings(tropogrid_library)
set_target_properties(tropogrid_library PROPERTIES OUTPUT_NAME tropogrid EXPORT_NAME tropogrid
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

add_subdirectory(python)
