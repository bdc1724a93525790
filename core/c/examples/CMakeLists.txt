cmake_minimum_required(VERSION 3.15)
project(cull C)

find_package(Sightline CONFIG REQUIRED)

add_executable(cull cull.c)
target_link_libraries(cull PRIVATE Sightline::shared)

add_executable(cull-static cull.c)
target_link_libraries(cull-static PRIVATE Sightline::static)
