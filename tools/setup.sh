#!/usr/bin/env bash
# Installs what building and testing need on Debian or Ubuntu, then runs its arguments, if any:
#   tools/setup.sh cargo test
# Whatever is there already is left alone. Its own output goes to stderr.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$checkout/.venv
packages=(build-essential ca-certificates calculix-ccx cgns-convert chromium curl gfortran git
    hdf5-tools libclang-dev libglu1-mesa libhdf5-dev libopenmpi-dev libxcursor1 libxft2 libxinerama1
    openmpi-bin pkg-config procps python3
    python3-venv time)
modules=(gmsh h5py matplotlib meshio mypy numpy ruff vtk)
rust_needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$checkout/Cargo.toml")
export PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH

fail() {
    echo "tools/setup.sh: $*" >&2
    exit 1
}

apt_get() {
    local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@")
    if ((EUID == 0)); then
        "${command[@]}"
    else
        command -v sudo >/dev/null || fail "run this as root, or install sudo"
        sudo "${command[@]}"
    fi
}

apt_install() {
    echo "Installing $*"
    apt_get update || echo "Some package lists are out of date; going on with those at hand"
    apt_get install -y --no-install-recommends "$@"
}

install_packages() {
    command -v apt-get >/dev/null || fail "this needs apt; README.md lists other systems' packages"
    local package missing=()
    for package in "${packages[@]}"; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} == 0)) || apt_install "${missing[@]}"
}

rust_is_recent() {
    local version
    version=$(cargo --version 2>/dev/null) || return 1
    version=${version#cargo }
    printf '%s\n' "$rust_needed" "${version%% *}" | sort -CV
}

install_rust() {
    if rust_is_recent; then return; fi
    if ! command -v rustup >/dev/null; then
        # The distribution's rustup would remove its cargo, which other work may need.
        if ! command -v cargo >/dev/null && apt-cache show rustup 2>/dev/null | grep '^Version' >/dev/null; then
            apt_install rustup
        else
            curl --proto '=https' --tlsv1.2 -fsS https://sh.rustup.rs |
                RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --no-modify-path --default-toolchain none
        fi
        hash -r
    fi
    rustup toolchain install stable --profile minimal --component clippy --component rustfmt
    rustup default >/dev/null 2>&1 || rustup default stable
    # An older default stays the default everywhere else.
    rust_is_recent || rustup override set stable --path "$checkout"
    (cd "$checkout" && rust_is_recent) || fail "cargo is still older than $rust_needed"
}

install_python() {
    # Packages that the system's Python has already are not fetched again.
    [[ -x $venv/bin/python && -x $venv/bin/pip ]] ||
        python3 -m venv --clear --system-site-packages "$venv"
    local list='import importlib.util as u, sys; print(*(m for m in sys.argv[1:] if not u.find_spec(m)))'
    local missing
    read -ra missing <<<"$("$venv/bin/python" -c "$list" "${modules[@]}")"
    if ((${#missing[@]})); then
        echo "Installing ${missing[*]} in .venv"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "${missing[@]}"
    fi
}

{
    install_packages
    install_rust
    install_python
} >&2 </dev/null

export PATH=$venv/bin:$PATH
if (($#)); then exec "$@"; fi
