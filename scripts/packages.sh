# shellcheck shell=bash
# Sourced by `run` and `test`.

# What the editor needs to build and to draw, with or without a GPU.
EDITOR_PACKAGES=(g++ libc6-dev mesa-vulkan-drivers libvulkan1 libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1)

# On Debian and Ubuntu, installs those of the editor's packages and the named ones that are missing.
install_packages() {
    if ! command -v cargo >/dev/null; then
        echo "Sightline needs Rust 1.95 or later. Install it with rustup, and run this again." >&2
        exit 1
    fi
    command -v apt-get >/dev/null || return 0

    local package missing=() as_root=()
    for package in "${EDITOR_PACKAGES[@]}" "$@"; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing the missing system packages: ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    # One unreachable source fails the update, and need not stop the installation.
    "${as_root[@]}" apt-get update -qq >&2 || true
    if ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null; then
        echo "That failed. As root, run: apt-get install ${missing[*]}" >&2
        exit 1
    fi
}
