PREFIX ?= /usr/local
CARGO_TARGET_DIR ?= target
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SHARED := $(if $(filter Darwin,$(shell uname)),dylib,so)
BUILT := $(CARGO_TARGET_DIR)/release/libprimelane
TO := $(DESTDIR)$(PREFIX)

.PHONY: all install

all $(BUILT).a:
	cargo build --release --locked --target-dir "$(CARGO_TARGET_DIR)"

install: $(BUILT).a
	install -d "$(TO)/include" "$(TO)/lib/pkgconfig"
	install -m 644 include/primelane.h "$(TO)/include"
	install -m 644 "$(BUILT).a" "$(BUILT).$(SHARED)" "$(TO)/lib"
	sed 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|' primelane.pc.in >"$(TO)/lib/pkgconfig/primelane.pc"
