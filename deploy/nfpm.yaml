# The Debian package. scripts/release.sh fills in the variables, in a folder laid out as an archive is.
name: slotmesh
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: net
maintainer: The Slotmesh project
homepage: https://github.com/slotmesh/slotmesh
license: Apache-2.0
description: |-
  planner for time-slotted wireless mesh backhaul
  Decides who sends what to whom, in which slot and at what power: centrally (bs),
  or by a fleet of nodes that talk only to their neighbours (meshnode).
recommends: [coinor-cbc]
contents:
  - {src: bs, dst: /usr/bin/bs}
  - {src: meshnode, dst: /usr/bin/meshnode}
  - {src: README.md, dst: /usr/share/doc/slotmesh/README.md}
  - {src: LICENSE, dst: /usr/share/doc/slotmesh/copyright}
  - {src: docs, dst: /usr/share/doc/slotmesh/docs, type: tree}
  - {src: examples, dst: /usr/share/doc/slotmesh/examples, type: tree}
  - {src: licenses, dst: /usr/share/doc/slotmesh/licenses, type: tree}
  - {src: ../bs.bash, dst: /usr/share/bash-completion/completions/bs}
