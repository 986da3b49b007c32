# Installation, the tarball, and the files made from the schema. The Makefile includes this.
.PHONY: install uninstall dist annotations

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
LUADIR ?= $(DATADIR)/lua/5.4
LUA_CDIR ?= $(PREFIX)/lib/lua/5.4

# The program looks for its gallery and its manual beside its own folder. It is told their place only if a variable
# has moved them, so that a plain `make install PREFIX=...` builds nothing again.
MOVED_DATA := $(if $(filter-out file,$(origin DATADIR) $(origin BINDIR)),$(patsubst ~/%,$(HOME)/%,$(DATADIR)))
$(BUILD)/moved-data: prerequisites
	@mkdir -p $(@D)
	@printf %s $(call quoted,$(MOVED_DATA)) | cmp -s - $@ || printf %s $(call quoted,$(MOVED_DATA)) > $@
$(BUILD)/obj/embedded.o: $(BUILD)/moved-data

# A path under DESTDIR, as one word for the shell.
staged = $(call quoted,$(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(1)))

# $(call put,MODE,FILE,PATH) installs one file, and $(call put_tree,FOLDER,PATH) all the files of a folder.
put = install -d "$$(dirname $(call staged,$(3)))" && install -m $(1) $(2) $(call staged,$(3))
put_tree = (cd $(1) && find . -type f) | while read -r file; do \
             to=$(call staged,$(2))/$$file; install -d "$${to%/*}" && install -m 644 "$(1)/$$file" "$$to" || exit 1; done

MAN_PAGE = $(DATADIR)/man/man1/layerlab.1
BASH_COMPLETION = $(DATADIR)/bash-completion/completions/layerlab
ZSH_COMPLETION = $(DATADIR)/zsh/site-functions/_layerlab

$(BUILD)/generated/%: src/build/%.lua src/build/commands.lua $(PROGRAM)
	@mkdir -p $(@D)
	$(call say,write,$@) $(PROGRAM) run $< > $@

install: all $(addprefix $(BUILD)/generated/,man bash zsh) ## install under PREFIX (and DESTDIR)
	@$(call put,755,$(PROGRAM),$(BINDIR)/layerlab)
# A module that an earlier release left there could hide one of this release.
	@rm -rf $(call staged,$(LUADIR)/layerlab)
	@$(call put_tree,lua/layerlab,$(LUADIR)/layerlab)
	@$(call put,755,$(MODULE),$(LUA_CDIR)/layerlab/core.so)
	@$(call put_tree,problems,$(DATADIR)/layerlab/problems)
	@rm -rf $(call staged,$(DATADIR)/layerlab/docs)
	@$(call put_tree,docs,$(DATADIR)/layerlab/docs)
	@$(call put,644,README.md,$(DATADIR)/layerlab/README.md)
	@$(call put,644,lua/annotations.lua,$(DATADIR)/layerlab/annotations.lua)
	@$(call put,644,$(BUILD)/generated/man,$(MAN_PAGE))
	@$(call put,644,$(BUILD)/generated/bash,$(BASH_COMPLETION))
	@$(call put,644,$(BUILD)/generated/zsh,$(ZSH_COMPLETION))
	@echo Installed $(call staged,$(BINDIR)/layerlab)

uninstall: ## remove what `install` put there
	rm -f $(foreach file,MAN_PAGE BASH_COMPLETION ZSH_COMPLETION,$(call staged,$($(file)))) $(call staged,$(BINDIR)/layerlab)
	rm -rf $(foreach folder,LUA_CDIR LUADIR DATADIR,$(call staged,$($(folder))/layerlab))

# The rockspec goes to the top too, where a plain `luarocks make` looks for it.
RELEASE := layerlab-$(VERSION)
SHIPPED := $(wildcard Makefile README.md src lua problems tests docs .clang-* .eslintrc.json .lua* .gitignore .gitattributes lua/*.rockspec)

dist: ## pack the sources as build/layerlab-VERSION.tar.gz
	@rm -rf $(BUILD)/dist && mkdir -p $(BUILD)/dist/$(RELEASE)
	@cp -R $(SHIPPED) $(BUILD)/dist/$(RELEASE)
	tar -czf $(BUILD)/$(RELEASE).tar.gz -C $(BUILD)/dist $(RELEASE)
	@rm -rf $(BUILD)/dist

annotations: $(PROGRAM) ## bring lua/annotations.lua up to date with the schema
	$(PROGRAM) run src/build/annotations.lua lua/annotations.lua > $(BUILD)/annotations.lua
	cp $(BUILD)/annotations.lua lua/annotations.lua
