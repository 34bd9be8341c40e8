# shellcheck shell=bash
# Read by the scripts that also run on macOS and Windows.

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
base_python=$(command -v "${PYTHON:-python3}")
base_path=$PATH

# Puts a fresh virtual environment first on the PATH, in place of the last one.
new_environment() {
    rm -rf "$scratch/environment"
    "$base_python" -m venv "$scratch/environment"
    PATH="$scratch/environment/bin:$scratch/environment/Scripts:$base_path"
    hash -r
}
