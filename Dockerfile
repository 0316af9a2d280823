ARG PYTHON_IMAGE=python:3.11-slim-bookworm
ARG RUST_IMAGE=rust:1.95-slim-bookworm

FROM ${RUST_IMAGE} AS rust

FROM ${PYTHON_IMAGE} AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends gcc libc6-dev \
    && rm -rf /var/lib/apt/lists/*
COPY --from=rust /usr/local/cargo /usr/local/cargo
COPY --from=rust /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH

WORKDIR /source
COPY Cargo.toml Cargo.lock pyproject.toml README.md LICENSE ./
COPY rust_core rust_core
COPY python python
COPY services services

# The extras of pyproject.toml. `media` brings GPL libraries with it; `ray` is for a Ray cluster.
ARG EXTRAS=media,train,s3,traces
RUN --mount=type=cache,target=/root/.cache/pip \
    --mount=type=cache,target=/usr/local/cargo/registry \
    python -m venv /opt/sonorant \
    && MATURIN_PEP517_ARGS=--locked /opt/sonorant/bin/pip install ".[${EXTRAS}]"

FROM ${PYTHON_IMAGE}
RUN groupadd --gid 65532 sonorant \
    && useradd --uid 65532 --gid 65532 --home-dir /tmp --shell /usr/sbin/nologin sonorant \
    && install --directory --owner 65532 --group 65532 /var/lib/sonorant
COPY --from=build /opt/sonorant /opt/sonorant
ENV PATH=/opt/sonorant/bin:$PATH \
    SONORANT_SERVE_HOST=0.0.0.0 \
    SONORANT_SERVE_HEALTH_PORT=50052 \
    SONORANT_SERVE_STORE=/var/lib/sonorant

# By number, or Kubernetes cannot tell that it is not root.
USER 65532:65532
EXPOSE 50051 8051
HEALTHCHECK --start-period=60s CMD ["sonorant", "health", "--server", "localhost:50052"]
ENTRYPOINT ["sonorant"]
CMD ["serve"]
