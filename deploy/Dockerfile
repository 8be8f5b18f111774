# From the repository's root: docker build --file deploy/Dockerfile --tag buffercast .
FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/buffercast \
    && /opt/buffercast/bin/pip install --no-cache-dir --constraint /source/constraints.txt \
        "/source[dask,postgres,sftp]"

FROM python:3.12-slim
COPY --from=build /opt/buffercast /opt/buffercast
RUN useradd --uid 1000 --create-home buffercast \
    && install --directory --owner buffercast /plant /home/buffercast/.prefect
ENV PATH=/opt/buffercast/bin:$PATH DO_NOT_TRACK=1
USER 1000
WORKDIR /plant
ENTRYPOINT ["buffercast"]
CMD ["serve"]
