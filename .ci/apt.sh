# install_missing PACKAGE...: install those of Debian's or Ubuntu's packages that are not there yet.
install_missing() {
    local installed package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
    # A renamed package, such as libglib2.0-0t64, provides its old name.
    installed=$(dpkg-query --show --showformat='${db:Status-Status} ${Package} ${Provides}\n' |
        sed -n 's/^installed //p' | tr ', ' '\n') || return
    for package; do
        grep -qxF "$package" <<<"$installed" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update || echo "Trying the package lists at hand." >&2
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
}
