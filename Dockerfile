# Any Debian-family image whose python3 package is 3.11 or later.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*

# This stage sees no source, so a change of source leaves it cached.
FROM runtime AS dependencies
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        gcc libc6-dev python3-dev python3-venv \
    && python3 -m venv /opt/triclique \
    && python3 -m venv /opt/tools
WORKDIR /empty
COPY pyproject.toml requirements.lock ./
# Set it to [] for an image without Dask.
ARG EXTRAS=[cluster]
# pip cannot install only a project's dependencies, so it installs an empty package that has them.
# A private index or CA comes in as a secret, which no layer keeps:
#   --secret id=pip_conf,src=pip.conf --secret id=pip_cert,src=ca.pem
RUN --mount=type=secret,id=pip_conf,target=/etc/pip.conf \
    --mount=type=secret,id=pip_cert \
    if [ -s /run/secrets/pip_cert ]; then export PIP_CERT=/run/secrets/pip_cert; fi \
    && /opt/tools/bin/pip install --no-cache-dir --constraint requirements.lock setuptools Cython \
    && mkdir triclique && echo '__version__ = "0"' > triclique/__init__.py && touch README.md \
    && /opt/tools/bin/pip wheel --no-cache-dir --no-build-isolation --no-deps . \
    && /opt/triclique/bin/pip install --no-cache-dir --constraint requirements.lock "$(echo *.whl)${EXTRAS}" \
    && /opt/triclique/bin/pip uninstall --yes triclique

FROM dependencies AS build
WORKDIR /src
COPY . .
RUN /opt/tools/bin/pip wheel --no-cache-dir --no-index --no-build-isolation --no-deps . \
    && /opt/triclique/bin/pip install --no-cache-dir --no-index ./*.whl

FROM runtime
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data --shell /usr/sbin/nologin triclique \
    && install --directory --owner triclique --group triclique /data
COPY --from=build /opt/triclique /opt/triclique
ENV PATH=/opt/triclique/bin:/usr/local/bin:/usr/bin:/bin \
    TRICLIQUE_HOST=0.0.0.0 \
    TRICLIQUE_PORT=8000 \
    TRICLIQUE_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s CMD ["python3", "-I", "-c", \
    "import http.client, os; p = os.environ['TRICLIQUE_PORT']; c = http.client.HTTPConnection('127.0.0.1', int(p) if p.isdecimal() else 8000); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["triclique", "serve"]
