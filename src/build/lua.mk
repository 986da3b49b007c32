# How to compile and link with Lua. The Makefile includes this.
PKG_CONFIG ?= pkg-config
LUA ?= lua5.4
LUA_PC ?= $(firstword $(foreach name,lua5.4 lua-5.4 lua54,$(shell $(PKG_CONFIG) --exists $(name) 2>/dev/null && echo $(name))) lua5.4)
ifeq ($(origin LUA_CFLAGS),undefined)
LUA_CFLAGS := $(shell $(PKG_CONFIG) --cflags $(LUA_PC) 2>/dev/null)
endif

# LuaRocks gives the library's folder as LUA_LIBDIR and its file as LUALIB, but it may know only one, or neither.
ifeq ($(origin LUA_LIBS),undefined)
LUA_FILE := $(or $(LUALIB),$(if $(LUA_LIBDIR),$(firstword $(shell cd $(call quoted,$(LUA_LIBDIR)) 2>/dev/null && \
              for file in $(foreach name,lua5.4 lua-5.4 lua54 lua,lib$(name).so lib$(name).dylib lib$(name).a); do \
                test -e $$file && echo $$file; done))))
ifeq ($(LUA_FILE),)
# On Linux a static Lua is preferred, since it takes a tenth off a short run. All of it is exported, for native modules.
LUA_ARCHIVE := $(if $(findstring linux,$(MACHINE)),$(wildcard $(shell $(PKG_CONFIG) --variable=libdir $(LUA_PC) 2>/dev/null)/lib$(LUA_PC).a))
LUA_LIBS := $(if $(LUA_ARCHIVE),-Wl$(COMMA)--whole-archive $(LUA_ARCHIVE) -Wl$(COMMA)--no-whole-archive -rdynamic -ldl,\
              $(shell $(PKG_CONFIG) --libs $(LUA_PC) 2>/dev/null))
else
# A static Lua needs libdl, and the program must export its functions to the native modules that it loads.
LUA_LIBS := $(if $(LUA_LIBDIR),$(call quoted,$(LUA_LIBDIR)/$(LUA_FILE)) $(call quoted,-Wl$(COMMA)-rpath$(COMMA)$(LUA_LIBDIR)),\
              $(patsubst lib%,-l%,$(basename $(LUA_FILE)))) -rdynamic $(if $(findstring linux,$(MACHINE)),-ldl)
endif
endif

# The module takes Lua's functions from the interpreter that loads it, which Apple's linker must be told.
LIBFLAG ?= $(if $(findstring -apple-,$(MACHINE)),-bundle -undefined dynamic_lookup,-shared)
