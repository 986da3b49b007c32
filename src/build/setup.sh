#!/bin/sh
# setup.sh [--list] [test] [lint]: installs the Debian packages that are missing, or with --list only names them.
# What is already there by other means (another gnuplot, a rock) counts.
set -u
words=" $* "
patience=600 # seconds to wait for apt's lock

asked() { case $words in *" $1 "*) ;; *) return 1 ;; esac; }
header() { echo "#include <$1>" | ${CC:-cc} -E -x c -; }
library() { "${LUA:-lua5.4}" -e "require '$1'"; }
fuzzer() { echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' | clang -fsanitize=fuzzer,address -x c - -o /dev/null; }

# want PACKAGE PROBE...: the package is missing if the probe fails.
missing=
want() {
    package=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $package"
}

want gcc command -v cc
want libc6-dev header stdio.h
want pkg-config command -v pkg-config
want liblua5.4-dev pkg-config --exists "${LUA_PC:-lua5.4}"
want libcminpack-dev pkg-config --exists cminpack
want lua5.4 command -v "${LUA:-lua5.4}"
want lua-argparse library argparse
want lua-dkjson library dkjson
want gnuplot-nox command -v gnuplot
want libmicrohttpd-dev header microhttpd.h
want libjs-chart.js test -e "${CHART_JS:-/usr/share/javascript/chart.js/chart.min.js}"
if asked test || asked lint; then
    want clang command -v clang
    want libcmocka-dev header cmocka.h
fi
if asked test; then
    want lua-busted library busted.core
    want git command -v git
    want luarocks command -v luarocks
    want parallel command -v parallel
    want texlive-latex-base command -v pdflatex
    want chromium command -v "${CHROMIUM:-chromium}"
    want nodejs command -v node
    want curl command -v curl
    want acl command -v setfacl
    want strace command -v strace
    want man-db command -v mandb
    want locales test -e /usr/share/i18n/locales/de_DE
fi
if asked lint; then
    want clang-format command -v clang-format
    want binutils command -v nm
    want clang-tidy command -v clang-tidy
    want lua-check command -v luacheck
    want eslint command -v eslint
    want node-typescript command -v tsc
    want libclang-rt-dev fuzzer
fi

[ -n "$missing" ] || exit 0
if asked --list; then
    echo "These packages are missing:$missing. 'make setup$(asked test && echo ' test')' installs them." >&2
    exit 0
fi
if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here. Install this system's equivalents of the Debian packages:$missing" >&2
    exit 1
fi
sudo=
if [ "$(id -u)" -ne 0 ]; then
    sudo=$(command -v sudo) || {
        echo "There is no sudo here. As root, run: apt-get install$missing" >&2
        exit 1
    }
fi

echo "Installing:$missing"
# Another apt may be at work, as just after a machine starts. `install` can wait for its lock, but `update` cannot.
waited=0
until said=$($sudo env LC_ALL=C apt-get -qq update 2>&1); do
    # One unreachable source should not stop the others from serving.
    case $said in *"Could not get lock"*) ;; *) break ;; esac
    [ $waited -lt $patience ] || break
    [ $waited -gt 0 ] || echo "Waiting for another apt to finish"
    sleep 2
    waited=$((waited + 2))
done
[ -z "$said" ] || echo "$said"
# shellcheck disable=SC2086 # a word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qy -o DPkg::Lock::Timeout=$patience \
    --no-install-recommends $missing
