# From the root of the checkout:
#   docker build -f docker/Dockerfile -t regatta .
#   docker run --rm --cpuset-cpus 0-3 -v "$PWD/results:/results" regatta
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY scripts/packages scripts/packages
RUN apt-get update \
 && cat scripts/packages/build.txt scripts/packages/peers.txt \
    | DEBIAN_FRONTEND=noninteractive xargs apt-get install -y --no-install-recommends dpkg-dev file
COPY . .
# Such as -DREGATTA_RUNTIMES=serial;tasks
ARG CMAKE_OPTIONS=
RUN cmake -S . -B /build -G Ninja ${CMAKE_OPTIONS} \
 && cmake --build /build --parallel "$(nproc)" --target package

FROM ${BASE}
COPY --from=build /build/regatta_*.deb /src/scripts/packages/peers.txt /tmp/install/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive xargs -a /tmp/install/peers.txt \
    apt-get install -y --no-install-recommends /tmp/install/regatta_*.deb \
 && rm -rf /tmp/install /var/lib/apt/lists/*
# With --user there is no home folder, and Go and matplotlib want one.
ENV HOME=/tmp
WORKDIR /results
ENTRYPOINT ["regatta"]
CMD ["run", "quick", "--out", "quick"]
