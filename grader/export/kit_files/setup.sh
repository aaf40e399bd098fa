#!/usr/bin/env bash
# Gradescope runs this once, as root and with a network, to make the autograder's image.
set -euo pipefail
source=$(cd "$(dirname "$0")" && pwd)
[ -d "$source/assignment" ] || source=$source/source
root=$(dirname "$source")

install_packages() {
    apt-get update -q && DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$@"
}

# Print a Python that is new enough for pdgrade and can make a virtual environment.
find_python() {
    for python in python3 python3.13 python3.12 python3.11 "$root"/pdgrade-python/*/bin/python3; do
        if "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

# Add here the libraries that your students may use, such as libboost-dev.
command -v gcc g++ make cmake | wc -l | grep -qx 4 || install_packages build-essential cmake

# The default image has Python 3.10. Ubuntu's own 3.11 is a release candidate, so it is the second choice.
if ! find_python; then
    python3 -m pip --version || install_packages python3-pip
    python3 -m pip install --target "$root/pdgrade-uv" uv &&
        UV_PYTHON_INSTALL_DIR="$root/pdgrade-python" "$root/pdgrade-uv/bin/uv" python install 3.12 ||
        install_packages python3.11 python3.11-venv
fi
"$(find_python)" -m venv "$root/pdgrade-env"
"$root/pdgrade-env/bin/python" -m pip install --no-cache-dir "$source/{{ wheel }}"

# This tries the sandbox and the checker, and runs the reference, so that no submission waits for that.
"$root/pdgrade-env/bin/python" -P -m pdgrade.commands.autograder "$source"

# Without a sandbox, programs run as nobody, who must not find the reference solvers here.
chmod go-rwx "$root/pdgrade-env"
