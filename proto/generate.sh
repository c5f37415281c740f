#!/usr/bin/env bash
# Regenerates the Go code of the .proto files. Needs protoc (Debian: protobuf-compiler).
set -euo pipefail
cd "$(dirname "$0")"
tools=$(cd .. && pwd)/.tools
GOBIN=$tools go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
GOBIN=$tools go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
PATH=$tools:$PATH protoc --go_out=paths=source_relative:. --go-grpc_out=paths=source_relative:. slotmesh/v1/*.proto
