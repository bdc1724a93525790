# Defines the targets Sightline::shared and Sightline::static. The installed folder may be moved.
if(TARGET Sightline::shared)
  return()
endif()
get_filename_component(_sightline "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(Sightline::shared SHARED IMPORTED)
add_library(Sightline::static STATIC IMPORTED)
set_target_properties(Sightline::shared Sightline::static PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES "${_sightline}/include")
set_target_properties(Sightline::static PROPERTIES
  IMPORTED_LOCATION "${_sightline}/lib/${CMAKE_STATIC_LIBRARY_PREFIX}sightline_c${CMAKE_STATIC_LIBRARY_SUFFIX}"
  INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")
if(WIN32)
  set_target_properties(Sightline::shared PROPERTIES
    IMPORTED_LOCATION "${_sightline}/lib/sightline_c.dll"
    IMPORTED_IMPLIB "${_sightline}/lib/sightline_c.dll.lib")
else()
  set_target_properties(Sightline::shared PROPERTIES
    IMPORTED_LOCATION "${_sightline}/lib/libsightline_c${CMAKE_SHARED_LIBRARY_SUFFIX}")
endif()
unset(_sightline)
