VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
FUZZTIME ?= 30s

LINT_VERSION := v2.15.0
LINT := .tools/golangci-lint-$(LINT_VERSION)/golangci-lint
# Optimising the whole linter takes longer than it saves, so only its analysis engines are.
LINT_GCFLAGS := -gcflags='all=-N -l -dwarf=false' -gcflags='std=' \
	-gcflags='honnef.co/...=-dwarf=false' -gcflags='golang.org/x/tools/...=-dwarf=false'

APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := .tools/apidiff-$(APIDIFF_VERSION)/apidiff
# The release whose exported names must keep working.
RELEASE := 52b324e

# A module of its own, so that the router does not depend on avo.
GENERATOR := fastpath/internal/generate

# Many tests run the program, which go test's cache knows nothing of.
GO_TEST := go test -count=1 -vet=off

export PATH := $(PATH):$(CURDIR)/.tools/bin

.PHONY: build demo demo-frr test test-guests test-sriov race portable apidiff lint lint-tool fuzz bench clean

build:
ifneq ($(CGO_ENABLED),0)
	@scripts/packages install build
endif
	go build -ldflags '-X github.com/mna-lsr/mna-lsr/internal/version.linked=$(VERSION)' -o bin/mna-lsr ./cmd/mna-lsr

demo: build
	bin/mna-lsr lab

# With STAY=1 it ends in a shell beside the running routers.
demo-frr: build
	@scripts/packages install frr
	PATH='$(CURDIR)/bin':"$$PATH" deploy/frr/demo $(if $(STAY),--stay)

test:
	@scripts/packages install build test
	$(GO_TEST) ./...
	GODEBUG=cpu.avx512f=off $(GO_TEST) ./fastpath/...
	GODEBUG=cpu.avx2=off $(GO_TEST) ./fastpath/...
	$(GO_TEST) -race ./lfib ./fastpath/...

# Each guest keeps a core busy, and go test runs as many at once as there are cores.
test-guests:
	@scripts/packages install build qemu frr bird
	$(GO_TEST) -timeout 20m -tags guests ./internal/guest

# The tests under QEMU, with those that need the igb of QEMU 8 or later.
test-sriov:
	@scripts/packages install build qemu
	$(GO_TEST) -timeout 20m -tags guests,sriov -run Emulated ./internal/guest

# The rest of the packages whose goroutines share memory.
race:
	@scripts/packages install build test
	$(GO_TEST) -race ./roles/... ./mgmt/...

portable:
	CGO_ENABLED=0 go build ./...
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 go build ./...
	CGO_ENABLED=0 $(GO_TEST) -tags purego ./roles/... ./fastpath/... ./cmd/...

apidiff: $(APIDIFF)
	@scripts/packages install build
	scripts/apidiff '$(CURDIR)/$(APIDIFF)' $(RELEASE)

$(APIDIFF):
	GOBIN='$(CURDIR)/$(@D)' go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

lint: $(LINT)
	@scripts/packages install build
	$(LINT) run ./...
	cd $(GENERATOR) && '$(CURDIR)/$(LINT)' run ./... && go vet ./... && go run . -verify

lint-tool: $(LINT)

$(LINT):
	GOGC=400 GOBIN='$(CURDIR)/$(@D)' go install $(LINT_GCFLAGS) -ldflags '-s -w' \
		github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

fuzz:
	@scripts/packages install build
	scripts/fuzz $(FUZZTIME)

bench: build
	@scripts/packages install bench
	bin/mna-lsr bench

clean:
	rm -rf bin dist .tools

-include deploy/*.mk
