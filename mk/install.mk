# Installing, and the Debian package.

PREFIX ?= /usr/local
SHARE = $(DESTDIR)$(PREFIX)/share

.PHONY: install deb test-package

install: all
	install -D -t $(DESTDIR)$(PREFIX)/bin $(PROGRAMS)
	install -D -t $(SHARE)/vgcs-msc/lab lab/network lab/node lab/flush-capture lab/check-capture lab/osmo-bss lab/prompt
	install -D -m 644 -t $(SHARE)/vgcs-msc/lab lab/rehearse.sql
	for file in $$(find config sql -type f); do install -D -m 644 $$file $(SHARE)/vgcs-msc/$$file; done
	install -D -m 644 -t $(SHARE)/doc/vgcs-msc/docs docs/*
	install -D -m 644 -t $(SHARE)/doc/vgcs-msc README.md
	install -D -m 644 -t $(SHARE)/man/man1 contrib/*.1
	install -D -m 644 contrib/vgcsctl.bash $(SHARE)/bash-completion/completions/vgcsctl
	sed 's|@PREFIX@|$(PREFIX)|' contrib/vgcs-msc.service.in | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(PREFIX)/lib/systemd/system/vgcs-msc.service
	test -e $(DESTDIR)/etc/vgcs-msc/vgcs-msc.cfg || install -D -m 644 -t $(DESTDIR)/etc/vgcs-msc config/vgcs-msc.cfg
	install -D -m 644 contrib/vgcs-msc.sysusers $(DESTDIR)$(PREFIX)/lib/sysusers.d/vgcs-msc.conf
	if [ -z '$(DESTDIR)' ] && command -v systemd-sysusers >/dev/null; then \
		SYSTEMD_NSS_DYNAMIC_BYPASS=1 systemd-sysusers $(PREFIX)/lib/sysusers.d/vgcs-msc.conf && \
		chown -h vgcs-msc /etc/vgcs-msc /etc/vgcs-msc/vgcs-msc.cfg; fi

# dpkg-buildpackage writes beside the source and cleans it, so it gets a copy.
deb:
	@rm -rf build/deb && mkdir -p build/deb/source
	@tar -c --exclude=./build --exclude=./.git . | tar -x -C build/deb/source
	@cd build/deb/source && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --build=binary --no-sign
	@ls build/deb/*.deb

test-package: deb
	@tests/package/run build/deb/vgcs-msc_$(VERSION)_*.deb
