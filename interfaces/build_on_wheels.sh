#!/usr/bin/env bash
# Builds this package into a venv that has the ROS 2 wheels. With any other ROS, use colcon.
set -euo pipefail
venv=$(cd "${1:?give the folder of the venv}" && pwd)
here=$(cd "$(dirname "$0")" && pwd)
build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT

# The wheels do not declare what a build needs.
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
  --constraint "$here/../constraints.txt" catkin_pkg setuptools \
  ros-jazzy-ament-{cmake,package} ros-jazzy-ament-cmake-{gmock,gtest,include-directories,pytest,ros} \
  ros-jazzy-python-cmake-module ros-jazzy-rosidl-{core,default}-generators

# They also name include folders of the machine that built them, which CMake refuses.
sed -i 's/\(INTERFACE_INCLUDE_DIRECTORIES\) ".*"/\1 ""/' \
  "$venv"/share/*/cmake/export_*__rosidl_generator_pyExport.cmake

export PATH="$venv/bin:$PATH" AMENT_PREFIX_PATH="$venv" CMAKE_PREFIX_PATH="$venv"
{
  cmake -S "$here" -B "$build" -DBUILD_TESTING=OFF -DCMAKE_INSTALL_PREFIX="$venv" \
    -DPython3_EXECUTABLE="$venv/bin/python" &&
    cmake --build "$build" --parallel 2 &&
    cmake --install "$build"
} > "$build/log" 2>&1 || { cat "$build/log" >&2; exit 1; }
