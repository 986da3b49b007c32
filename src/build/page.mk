# The page of `explore`: its files and Chart.js are built into the program. The Makefile includes this.
# Without Chart.js or libmicrohttpd's header the rest still builds. MICROHTTPD=no leaves the server out.
CHART_JS ?= /usr/share/javascript/chart.js/chart.min.js
ifeq ($(origin MICROHTTPD),undefined)
MICROHTTPD := $(shell $(CC) $(CPPFLAGS) -E -x c /dev/null -include microhttpd.h >/dev/null 2>&1 && echo yes || echo no)
endif

PAGE_FILES := $(sort $(wildcard $(addprefix src/page/*.,html css js)))
PAGE_TEXTS := $(foreach file,$(PAGE_FILES),page/$(notdir $(file))=$(file)) \
              $(addprefix page/chart.min.js=,$(wildcard $(CHART_JS)))

# Says which libraries were found, and changes only when that does.
$(BUILD)/page-libraries: prerequisites
	@mkdir -p $(@D)
	@echo '$(MICROHTTPD) $(PAGE_TEXTS)' | cmp -s - $@ || echo '$(MICROHTTPD) $(PAGE_TEXTS)' > $@

$(BUILD)/obj/embedded.o: $(BUILD)/page-libraries $(PAGE_FILES) $(wildcard $(CHART_JS))
$(BUILD)/obj/host/explore/server.o: $(BUILD)/page-libraries
$(BUILD)/obj/host/explore/server.o: private COMPILE += $(if $(filter no,$(MICROHTTPD)),-DWITHOUT_MICROHTTPD)
