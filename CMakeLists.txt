cmake_minimum_required(VERSION 3.20)
project(agv_fleet)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(service_msgs REQUIRED)
include(cmake/drop_missing_includes.cmake)
include(cmake/python_only.cmake)

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces)

# Most of the compile time goes on the same few headers, so read them once for each library.
foreach(library generator_c generator_py typesupport_c typesupport_cpp typesupport_fastrtps_c
    typesupport_fastrtps_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_${library})
    set_target_properties(${PROJECT_NAME}__rosidl_${library}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    # Each of the joined sources declares the functions of the messages that it holds.
    target_compile_options(${PROJECT_NAME}__rosidl_${library} PRIVATE -Wno-redundant-decls)
  endif()
endforeach()
# The descriptions of the types stay apart, since they all use the same private names.
get_target_property(descriptions ${PROJECT_NAME}__rosidl_generator_c SOURCES)
list(FILTER descriptions INCLUDE REGEX "__description\\.c$")
set_source_files_properties(${descriptions} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# This one's sources cannot be joined, but can share a precompiled header.
if(TARGET ${PROJECT_NAME}__rosidl_typesupport_introspection_cpp)
  target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_introspection_cpp
    PRIVATE <algorithm> <array> <memory> <string> <vector>)
endif()

# rosidl has installed a Python package of this name, so ours is laid over it.
set(python_package ${PYTHON_INSTALL_DIR}/${PROJECT_NAME})
if(AMENT_CMAKE_SYMLINK_INSTALL)
  # Links replace what is there, and their patterns match only files.
  set(leftovers PATTERN *.pyc EXCLUDE PATTERN msg/* EXCLUDE PATTERN srv/* EXCLUDE)
else()
  # CMake skips a copy whose target has the same time.
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_package}/__init__.py\")")
  set(leftovers PATTERN __pycache__ EXCLUDE PATTERN msg EXCLUDE PATTERN srv EXCLUDE)
endif()
install(DIRECTORY agv_fleet/ DESTINATION ${python_package} ${leftovers} PATTERN *.so EXCLUDE)
install(DIRECTORY config DESTINATION ${python_package})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} ${leftovers})

# One launcher for each node, for `ros2 run`, and the command line.
function(install_launcher name module destination)
  configure_file(cmake/launcher.in launchers/${name} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/launchers/${name} DESTINATION ${destination})
endfunction()
foreach(group fleet vehicles)
  file(GLOB nodes CONFIGURE_DEPENDS agv_fleet/nodes/${group}/[a-z]*.py)
  foreach(path IN LISTS nodes)
    get_filename_component(node ${path} NAME_WE)
    install_launcher(${node} agv_fleet.nodes.${group}.${node} lib/${PROJECT_NAME})
  endforeach()
endforeach()
install_launcher(agv-fleet agv_fleet.cli.main bin)

if(BUILD_TESTING)
  include(cmake/tests.cmake)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
