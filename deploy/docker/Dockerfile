# Built by build.sh, which puts the static binaries beside this file.
FROM scratch
COPY bs meshnode /
USER 65532:65532
ENTRYPOINT ["/meshnode"]
