PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
FUZZTIME ?= 5m

# The packages whose tests can reach a database. A test binary is listed as PACKAGE.test.
DATABASE_PACKAGES = $(shell go list -test -f '{{.ImportPath}} {{join .Deps " "}}' ./... | \
	sed -n 's|^\([^ ]*\)\.test .*/testkit/testdb .*|\1|p')
# The packages that start goroutines.
CONCURRENT_PACKAGES := ./store/... ./guard $(addprefix ./internal/,query audit plan traffic enforce)

export CGO_ENABLED := 0
# The tag drops package cli's Markdown renderer, which every start would pay for.
BUILD := go build -trimpath -tags urfave_cli_no_docs -ldflags '-s -w -X main.version=$(VERSION)'

.PHONY: build demo demo-guard picture install dist clean
.PHONY: check test test-slow test-postgres test-race test-long lint vet-windows tidy bench fuzz

build:
	$(BUILD) -o bin/registry ./cmd/registry
	cp examples/registry-example bin/

demo: build
	@rm -f bin/demo.db
	bin/registry import testdata/catalog -m "First import" --db bin/demo.db
	bin/registry update acme --remove-under /content/dist/acme/8 -m "End of life" --db bin/demo.db
	bin/registry diff op:2 --db bin/demo.db
	bin/registry undo --db bin/demo.db
	bin/registry export sku-premium --format base64 --db bin/demo.db

demo-guard: build
	@PATH="$(CURDIR)/bin:$$PATH" scripts/demo-guard

picture: build
	scripts/audit-picture docs/guides/audit.png

# The longest come first, so that under --jobs the short ones fill the end.
check: test-postgres test-race lint test-slow test vet-windows tidy

test:
	@scripts/run-tests -skip '^TestSlow' ./...

# Kills, races, inputs at the limits, exhaustive damage and searches: few tests, and most of the time.
test-slow:
	@scripts/run-tests -run '^TestSlow' ./codec/... ./store/... ./cmd/...

test-postgres:
	@scripts/throwaway-postgres run scripts/run-tests $(DATABASE_PACKAGES)

# The race detector needs cgo and a C compiler, though the product does not. It makes SQLite many times
# slower, so the exhaustive tests and most seeds are left to the other targets.
test-race:
	@CGO_ENABLED=1 scripts/run-tests -race -short -skip '^TestSlow' $(CONCURRENT_PACKAGES)
	@CGO_ENABLED=1 scripts/run-tests -race -run '^TestConcurrentCode' ./cmd/registry

test-long:
	REGISTRY_TEST_KILLS=500 go test -count=1 -timeout 1h -run Killed -v ./cmd/registry

lint:
	go vet ./...
	$(GOLANGCI_LINT) run ./...

vet-windows:
	GOOS=windows go vet ./cmd/registry

tidy:
	go mod tidy -diff

bench:
	go test -run '^$$' -bench . -benchtime 3s -timeout 2h ./cmd/registry

fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s $$package; \
		done; \
	done

# The man page and the completion scripts, under the names that shells look for.
bin/share: build
	mkdir -p $@/man/man1 $@/bash-completion/completions $@/zsh/site-functions $@/fish/vendor_completions.d
	bin/registry man > $@/man/man1/registry.1
	bin/registry completion bash > $@/bash-completion/completions/registry
	bin/registry completion zsh > $@/zsh/site-functions/_registry
	bin/registry completion fish > $@/fish/vendor_completions.d/registry.fish

# The manual, with the example configurations.
MANUAL := README.md CHANGELOG.md docs examples

install: bin/share
	mkdir -p "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/share/doc/registry"
	install -m 755 bin/registry "$(DESTDIR)$(PREFIX)/bin/"
	install -m 644 bin/registry-example "$(DESTDIR)$(PREFIX)/bin/"
	cp -R bin/share "$(DESTDIR)$(PREFIX)/"
	tar -cf - $(MANUAL) | tar -xof - -C "$(DESTDIR)$(PREFIX)/share/doc/registry"

PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64 windows-arm64

dist: bin/share
	rm -rf dist
	@set -e; for platform in $(PLATFORMS); do \
		name=registry-$(VERSION)-$$platform; echo $$name; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(BUILD) -o dist/$$name/ ./cmd/registry; \
		cp -R bin/share bin/registry-example dist/$$name/; \
		tar -cf - $(MANUAL) | tar -xof - -C dist/$$name; \
		case $$platform in \
			windows-*) (cd dist && zip -qr $$name.zip $$name) ;; \
			*) tar -czf dist/$$name.tar.gz -C dist $$name ;; \
		esac; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) registry-* > SHA256SUMS

clean:
	rm -rf bin dist
