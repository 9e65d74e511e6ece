FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY analytics analytics
COPY app app
COPY assets assets
COPY docs docs
RUN pip install --no-cache-dir --constraint constraints.txt '.[cluster,redis]' \
    && useradd --create-home --uid 10001 bidscope \
    && install -d -o bidscope -g bidscope /data

USER 10001
WORKDIR /data
# The package's folder is read-only to this user, so compiled kernels are kept in the home folder.
ENV BIDSCOPE_HOME=/data NUMBA_CACHE_DIR=/home/bidscope/kernels
VOLUME /data
EXPOSE 8050
CMD ["bidscope", "serve", "--host", "0.0.0.0"]
