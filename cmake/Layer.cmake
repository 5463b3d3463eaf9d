function(tropogrid_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                         -fno-semantic-interposition -fno-math-errno -fno-trapping-math
                         $<$<CXX_COMPILER_ID:GNU>:-Wunused-const-variable=1> $<$<BOOL:${TROPOGRID_WERROR}>:-Werror>)
endfunction()

# tropogrid_layer(NAME folder [USES targets...] [PRIVATE targets...])
#
# Makes one folder a library. Its headers are reachable, as "tropogrid/NAME/...", only through a link that belongs to
# this target, so an include against the direction of docs/architecture.md does not compile.
function(tropogrid_layer name folder)
  cmake_parse_arguments(LAYER "" "" "USES;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set(include_root ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_root}/tropogrid)
  file(CREATE_LINK ${folder} ${include_root}/tropogrid/${name} SYMBOLIC)

  add_library(tropogrid_${name} STATIC ${sources})
  add_library(tropogrid::${name} ALIAS tropogrid_${name})
  target_include_directories(tropogrid_${name} PUBLIC $<BUILD_INTERFACE:${include_root}>)
  target_link_libraries(tropogrid_${name} PUBLIC ${LAYER_USES} PRIVATE ${LAYER_PRIVATE})
  tropogrid_warnings(tropogrid_${name})
  list(LENGTH sources count)
  if(count GREATER 4 AND NOT name STREQUAL kernels)
    target_precompile_headers(tropogrid_${name} PRIVATE <algorithm> <array> <cmath> <functional> <map> <memory> <mutex>
                              <optional> <ranges> <set> <span> <string> <variant> <vector> <fmt/format.h>)
  endif()
endfunction()
