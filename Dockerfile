FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 LIENBOOK_HOME=/data

COPY requirements-office.txt /src/
RUN pip install -r /src/requirements-office.txt
COPY . /src
RUN pip install --no-deps /src \
    && rm -r /src \
    && useradd --uid 10001 --create-home lienbook \
    && install -d -o lienbook -m 700 /data

USER lienbook
WORKDIR /home/lienbook
VOLUME /data
EXPOSE 8000
CMD ["lienbook", "serve", "--host", "0.0.0.0"]
