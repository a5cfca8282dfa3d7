PREFIX ?= /usr/local
CARGO_TARGET_DIR ?= target
OBJCOPY ?= objcopy
VERSION := $(shell sed -n 's/^.define PRIMELANE_VERSION "\(.*\)"/\1/p' include/primelane.h)
BUILT := $(CARGO_TARGET_DIR)/release
# A shell such as dash or zsh leaves the ~ in PREFIX=~/.local as it is.
ROOT := $(shell p='$(PREFIX)'; case $$p in (/*) echo "$$p";; (\~|\~/*) echo "$${HOME:?}$$(echo "$$p" | cut -c2-)";; (?*) echo "$$PWD/$$p";; esac)
ifeq ($(ROOT),)
$(error PREFIX is empty, or starts with ~ while HOME is not set)
endif
TO := $(DESTDIR)$(ROOT)

# JOIN makes one object of the archive, in which every symbol but ours is local.
ifeq ($(shell uname),Darwin)
SHARED := libprimelane.dylib
SONAME := libprimelane.0.dylib
JOIN = $(LD) -r -arch $$(lipo -archs libprimelane.a) -all_load -exported_symbol '_primelane_*' libprimelane.a -o primelane.o
else
SHARED := libprimelane.so
SONAME := libprimelane.so.0
CALLS := $(shell sed -n 's/^pub .*fn \(primelane_[a-z_]*\).*/\1/p' src/lib.rs)
JOIN = $(LD) -r --gc-sections --force-group-allocation $(CALLS:%=-u %) libprimelane.a -o primelane.o && \
	$(OBJCOPY) --strip-debug -R .llvmbc -R .llvmcmd $(CALLS:%=-G %) primelane.o
endif

.PHONY: all install

all:
	cargo build --release --locked --target-dir "$(CARGO_TARGET_DIR)"
	cd "$(BUILT)" && $(JOIN) && rm libprimelane.a && $(AR) rcs libprimelane.a primelane.o
	ln -sf $(SHARED) "$(BUILT)/$(SONAME)"

install: all
	install -d "$(TO)/include" "$(TO)/lib/pkgconfig" "$(TO)/share/licenses/primelane"
	install -m 644 include/primelane.h "$(TO)/include"
	install -m 644 ../../LICENSE-APACHE ../../LICENSE-MIT "$(TO)/share/licenses/primelane"
	install -m 644 "$(BUILT)/libprimelane.a" "$(TO)/lib"
	install -m 755 "$(BUILT)/$(SHARED)" "$(TO)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(TO)/lib/$(SHARED)"
	{ echo "prefix=$(ROOT)" | sed 's/ /\\ /g'; sed 's/@VERSION@/$(VERSION)/' primelane.pc.in; } >"$(TO)/lib/pkgconfig/primelane.pc"
	chmod 644 "$(TO)/lib/pkgconfig/primelane.pc"
