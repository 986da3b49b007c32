-- From the top of the sources: luarocks --lua-version 5.4 make lua/layerlab-*.rockspec
rockspec_format = "3.0"
package = "layerlab"
version = "3.0.0-1"
source = { url = "layerlab-3.0.0.tar.gz" } -- what `make dist` gives
description = {
  summary = "Solves convection-diffusion problems with sharp fronts, however small the diffusion",
}
dependencies = { "lua >= 5.4, < 5.5", "argparse >= 0.7", "dkjson >= 2.5" }
-- cminpack is a C library, which the Makefile finds; install it first (libcminpack-dev on Debian).
-- `explore` also needs libmicrohttpd-dev and libjs-chart.js by then.
build = {
  type = "make",
  variables = {
    BUILD = "build/rock",
    DATADIR = "$(PREFIX)/share",
    CFLAGS = "$(CFLAGS)",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    LIBFLAG = "$(LIBFLAG)",
    LUA_LIBDIR = "$(LUA_LIBDIR)",
    LUALIB = "$(LUALIB)",
  },
  install_variables = {
    PREFIX = "$(PREFIX)",
    BINDIR = "$(BINDIR)",
    LUADIR = "$(LUADIR)",
    LUA_CDIR = "$(LIBDIR)",
  },
}
