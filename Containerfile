# The `segl` command, its C library and the public CAs, and nothing else. Build it from an unpacked linux-x64 or
# linux-arm64 archive:  podman build --tag segl --file Containerfile dist/linux-x64
ARG BASE=docker.io/library/debian:12-slim

FROM $BASE AS files
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates
COPY --chmod=755 bin/segl /image/usr/local/bin/
COPY share/segl/LICENSE-* share/segl/THIRD-PARTY-LICENSES.txt /image/usr/local/share/segl/
RUN cp --parents --dereference --target-directory /image /etc/ssl/certs/ca-certificates.crt \
        /usr/share/doc/libc6/copyright /usr/share/doc/libgcc-s1/copyright /usr/share/doc/ca-certificates/copyright \
        $(ldd /image/usr/local/bin/segl | grep -o '/[^ ]*') && \
    echo 'segl:x:10001:10001::/var/lib/segl:/nonexistent' >/image/etc/passwd && \
    echo 'segl:x:10001:' >/image/etc/group && \
    install -d /image/var/lib /image/etc/segl && \
    install -d -m 700 -o 10001 -g 10001 /image/var/lib/segl && \
    install -d -m 1777 /image/var/tmp

FROM scratch
COPY --from=files /image/ /
# A number, so that Kubernetes can see that it is not root.
USER 10001:10001
# Attachments wait in TMPDIR, which is a volume so that the root can be read-only.
ENV PATH=/usr/local/bin TMPDIR=/var/tmp
VOLUME /var/lib/segl /var/tmp
WORKDIR /var/lib/segl
STOPSIGNAL SIGTERM
ENTRYPOINT ["/usr/local/bin/segl"]
CMD ["--help"]
