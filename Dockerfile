# Any image with Python 3.11+ as python3, and its venv module.
ARG BASE=python:3.12-slim
FROM ${BASE}

# Kernels are compiled for a generic processor, so that they also serve on another machine.
ENV PATH=/opt/dbtsim/bin:$PATH \
    NUMBA_CACHE_DIR=/home/dbtsim/kernels \
    NUMBA_CPU_NAME=generic \
    PYTHONUNBUFFERED=1

# Behind a private certificate authority: mount its certificate, and name the file here.
ARG PIP_CERT
COPY pyproject.toml README.md /src/
COPY app /src/app
COPY dbtsim_core /src/dbtsim_core
RUN python3 -m venv /opt/dbtsim \
    && pip install --no-cache-dir /src \
    && useradd --create-home --uid 10001 dbtsim

USER 10001
WORKDIR /home/dbtsim
COPY app/main.py app/app_hooks.py app/
RUN python -m dbtsim_app.warm

# The address that visitors type, without the scheme; several are separated by commas.
ENV BOKEH_ALLOW_WS_ORIGIN=localhost:5006,127.0.0.1:5006
EXPOSE 5006
HEALTHCHECK --start-period=30s CMD ["python", "-c", \
    "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:5006/liveness', timeout=10)"]
CMD ["panel", "serve", "app", "--address", "0.0.0.0", "--port", "5006", \
    "--check-unused-sessions", "3000", "--websocket-max-message-size", "42000000"]
