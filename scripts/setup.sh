#!/usr/bin/env bash
# Makes .venv and builds the workspace. Usage: scripts/setup.sh python [EXTRAS] | browser | workspace
set -euo pipefail
cd "$(dirname "$0")/.."

PYTHON=${PYTHON:-python3}
VENV=$PWD/.venv

fail() {
  echo "error: $*" >&2
  exit 2
}

ros_is_sourced() {
  [ -n "${ROS_DISTRO:-}" ] && [ -n "${AMENT_PREFIX_PATH:-}" ]
}

check_ros() {
  # The releases are named in alphabetical order.
  if [[ ${ROS_DISTRO:-jazzy} < jazzy || ${ROS_VERSION:-2} = 1 ]]; then
    fail "ROS $ROS_DISTRO is not supported: exogait needs ROS 2 Jazzy or later, as on Ubuntu 24.04"
  fi
  # One venv cannot serve both: the wheels would hide the install's own rclpy, or be missing.
  local made_for
  made_for=$(cat "$VENV/.ros" 2>/dev/null) || return 0
  [ "$made_for" = "${ROS_DISTRO:-wheels}" ] ||
    fail ".venv was made for ROS from '$made_for', and this shell has '${ROS_DISTRO:-wheels}':" \
      "source the same install as then, or none for the wheels, or run 'make clean'"
}

# What `rosdep install` brings, and the Python that ROS was built for.
check_sourced_install() {
  local module
  "$PYTHON" -c 'import rclpy' 2>/dev/null ||
    fail "$PYTHON cannot import ROS $ROS_DISTRO's rclpy: leave any conda or pyenv environment," \
      "or run make with PYTHON=/usr/bin/python3"
  for module in numpy rosidl_generator_py diagnostic_msgs sensor_msgs std_srvs visualization_msgs; do
    "$PYTHON" -c "import $module" 2>/dev/null ||
      fail "$module is missing: run 'rosdep install --from-paths src --ignore-src'"
  done
}

check_machine() {
  command -v "$PYTHON" >/dev/null && "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    fail "Python 3.11 or later is needed: install it, then run make with PYTHON=python3.12"
  if ! ros_is_sourced && [ "$(uname -sm)" != "Linux x86_64" ]; then
    fail "ROS 2 wheels exist only for Linux x86_64, and this is $(uname -sm):" \
      "install ROS 2 Jazzy and source its setup.bash, or run 'pip install .' for the offline commands"
  fi
  for tool in c++ cmake; do
    command -v $tool >/dev/null ||
      fail "$tool is needed to build the messages: sudo apt install build-essential cmake"
  done
  [ -f "$("$PYTHON" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
    fail "the Python headers are needed to build the messages: sudo apt install python3-dev"
  "$PYTHON" -c 'import ensurepip' 2>/dev/null ||
    fail "Python's venv module is incomplete: sudo apt install python3-venv"
}

pip_install() {
  echo "Installing Python packages into .venv; the first time takes a few minutes." >&2
  # Compiling every module, most of which are never imported, would take longer than the install.
  "$VENV/bin/pip" install --quiet --no-compile "$@"
}

install_python() {
  local project=".${1:+[$1]}"
  check_machine
  if ros_is_sourced; then
    check_sourced_install
    "$PYTHON" -m venv --system-site-packages "$VENV"
    # The install's compiled messages were built against its own numpy.
    local numpy
    numpy=$("$PYTHON" -c 'import numpy; print(numpy.__version__)')
    pip_install --requirement scripts/colcon.txt --editable "$project" "numpy==$numpy"
  else
    [ -x "$VENV/bin/pip" ] || "$PYTHON" -m venv "$VENV"
    pip_install --requirement scripts/ros-wheels.txt --editable "$project"
  fi
  echo "${ROS_DISTRO:-wheels}" >"$VENV/.ros"
}

# The wheels' CMake files name the include folders of the machine that built them.
repair_wheel_paths() {
  local python_include numpy_include
  python_include=$("$VENV/bin/python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
  numpy_include=$("$VENV/bin/python" -c 'import numpy; print(numpy.get_include())')
  { grep -lZ /opt/python/ "$VENV"/share/*/cmake/*Export.cmake || true; } | xargs -0r sed -i -E \
    -e "s#/opt/python/[^;\"]*/numpy/_?core/include#$numpy_include#g" \
    -e "s#/opt/python/[^;\"]*/include/python3\.[0-9]+#$python_include#g"
}

# The report's tests open it in a real browser.
install_browser() {
  ! command -v chromium chromium-browser google-chrome >/dev/null || return 0
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null
  else
    echo "note: install Chromium to test the report in a browser" >&2
  fi
}

build_workspace() {
  if ! ros_is_sourced; then
    repair_wheel_paths
    export AMENT_PREFIX_PATH=$VENV CMAKE_PREFIX_PATH=$VENV
  fi
  # Run by the venv's Python, colcon writes node scripts that find the venv's libraries.
  PATH=$VENV/bin:$PATH "$VENV/bin/python" -m colcon build --base-paths src \
    --event-handlers console_direct- --cmake-args --no-warn-unused-cli -DBUILD_TESTING=OFF
  # Beside the wheels' own messages, ours are found with nothing sourced.
  ros_is_sourced || cmake --install build/exogait_msgs --prefix "$VENV" >/dev/null
  # numba keeps a kernel until its own file changes, even if one that it calls has changed.
  find src install -name '*.nb[ic]' -delete
}

check_ros
case ${1:-} in
  python) install_python "${2:-}" ;;
  browser) install_browser ;;
  workspace) build_workspace ;;
  *) fail "usage: scripts/setup.sh python [EXTRAS] | browser | workspace" ;;
esac
